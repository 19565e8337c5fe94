import { expect, test } from "vitest";
import { editJson } from "../../../lib/engine/definition/parse/edit.ts";
import { decode } from "../../../lib/engine/definition/parse/encoding.ts";

const add = (bytes: Buffer, value: object = { id: "new" }) => editJson(bytes, [{ path: ["workers", -1], value }]);

test.each([
  [
    "a comment stays with its worker, and a one-line worker on its line",
    '{\n  "workers": [\n    {"id": "a"} // mine, all mine\n  ]\n}\n',
    '{\n  "workers": [\n    {"id": "a"}, // mine, all mine\n    {\n      "id": "new"\n    }\n  ]\n}\n',
  ],
  [
    "tabs, CRLF and trailing commas",
    '{\r\n\t"workers": [\r\n\t\t{"id": "a",} /* x */,\r\n\t],\r\n}',
    '{\r\n\t"workers": [\r\n\t\t{"id": "a",} /* x */,\r\n\t\t{\r\n\t\t\t"id": "new"\r\n\t\t},\r\n\t],\r\n}',
  ],
  [
    "a list with only a comment",
    '{\n  "workers": [ // none yet\n  ]\n}',
    '{\n  "workers": [ // none yet\n    {\n      "id": "new"\n    }\n  ]\n}',
  ],
  ["a file on one line", '{"workers":[{"id":"a"}]}', '{"workers":[{"id":"a"},\n  {\n    "id": "new"\n  }\n]}'],
])("an added worker leaves the rest as it is: %s", (_, before, after) => {
  expect(String(add(Buffer.from(before)))).toBe(after);
});

const TEXT = '// café\n{"workers": []}';

test.each([
  ["UTF-8 with a mark", Buffer.from(`\ufeff${TEXT}`)],
  ["UTF-16 LE", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["UTF-16 BE with no mark", Buffer.from(TEXT, "utf16le").swap16()],
  ["Windows-1252", Buffer.from(`// \x93quoted\x94\n${TEXT}`, "latin1")],
])("a file in %s stays so, whatever the new text holds", (_, before) => {
  const after = add(before, { task: "é 日本 🚀" });
  expect(after.subarray(0, before.length - 4)).toEqual(before.subarray(0, -4));
  expect(JSON.parse(String(decode(after)).replace(/^\/\/.*/gm, ""))).toEqual({ workers: [{ task: "é 日本 🚀" }] });
});
