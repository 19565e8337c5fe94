import { expect, test } from "vitest";
import { withoutWorkers } from "../../../lib/engine/control/children.ts";
import { editJson } from "../../../lib/engine/definition/parse/edit.ts";

const spawnInto = (file: Buffer, ...ids: string[]): Buffer =>
  editJson(
    file,
    ids.map((id) => ({ path: ["workers", -1], value: { id } })),
  );

test.each([
  Buffer.from('{"workers": [\n  {"id": "a"}\n]}'),
  Buffer.from('{"workers": [\r\n  {"id": "a"}, // é\r\n  /* later */\r\n]}\r\n'),
  Buffer.from('\ufeff{"workers": [\n  {"id": "a"} // one, two\n\n]}', "utf16le"),
])("removing spawned workers leaves every other byte of fleet.json: %#", (file) => {
  expect(withoutWorkers(spawnInto(file, "x", "y"), ["x", "y"])).toEqual(file);
  expect(withoutWorkers(spawnInto(file, "x", "mine", "y"), ["x", "y"])).toEqual(spawnInto(file, "mine"));
});

test("a comment above a removed worker does not swallow the rest of its line", () => {
  const file = Buffer.from('{"workers": [{"id": "a"}, // note\n{"id": "x"}]}');
  expect(String(withoutWorkers(file, ["x"]))).toBe('{"workers": [{"id": "a"} // note\n]}');
});
