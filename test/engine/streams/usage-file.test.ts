import { appendFileSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execaSync } from "execa";
import { expect, test } from "vitest";
import { MAX_USAGE_BYTES, usageReader } from "../../../lib/engine/streams/usage-file.ts";
import { folderWith } from "../definition/rig.ts";

function startReading() {
  const dir = folderWith({ usage: "", other: '{"usd": 7}\n' });
  const path = join(dir, "usage");
  const seen: unknown[] = [];
  const reader = usageReader(path, (event) => {
    if (event.type === "charge") seen.push(event.usd ?? event.tokens);
    if (event.type === "bad-usage") seen.push(event.isBeyondMetering ? `fatal: ${event.text}` : event.text);
  });
  return { dir, path, seen, reader };
}

const saying = (text: string) => expect.stringContaining(text);

test.each([
  ['{"usd": 0.2, "note": "any other key"}', [0.2]],
  [
    '{"model": "m", "input_tokens": 1, "cache_read_tokens": 2, "cache_write_tokens": 3, "output_tokens": 4}',
    [{ input: 1, cacheRead: 2, cacheWrite: 3, output: 4 }],
  ],
  ['{"usd": -5}', [saying('"usd" is not a number from 0 up')]],
  ['{"usd": "0.2"}', [saying('"usd" is not a number from 0 up')]],
  ['{"usd": 0.2, "output_tokens": -1}', [saying('"output_tokens" is not a number'), 0.2]],
  ['{"usd": 1e999}', [saying('fatal: "usd" is above 10000')]],
  ['{"cost": 3}', [saying('has no "usd"')]],
  ['{"input_tokens": 1, "completion_tokens": 9}', [saying('"completion_tokens" is not known'), expect.anything()]],
  ["0.2", [saying("not a whole JSON object")]],
  ['{"usd": 0.', [saying("not a whole JSON object")]],
  ['{"usd": 0.{"usd": 0.3}', [saying("the start of a line is not JSON"), 0.3]],
  [" \r", []],
])("the line %s in a usage file", (line, expected) => {
  const { path, seen, reader } = startReading();
  writeFileSync(path, line);
  reader.finish();
  expect(seen).toEqual(expected);
});

test("a line counts once it is whole, and a very long one does not hide the next", () => {
  const { path, seen, reader } = startReading();
  appendFileSync(path, '{"usd": 0.');
  expect(reader.read()).toBe(false);
  appendFileSync(path, `25}\n${"x".repeat(1 << 20)}\n{"usd": 1}\n`);
  reader.read();
  reader.finish();
  expect(seen).toEqual([0.25, saying("too long"), 1]);
});

test("a file that is overwritten keeps what was counted, and is reported", () => {
  const { path, seen, reader } = startReading();
  for (const text of ['{"usd": 0.5}\n', '{"usd": 0.1}\n']) {
    writeFileSync(path, text);
    reader.read();
  }
  expect(seen).toEqual([0.5, saying("overwritten"), 0.1]);
});

test.each([
  ["a link", (path: string, dir: string) => symlinkSync(join(dir, "other"), path), "it is now a link"],
  ["a named pipe", (path: string) => execaSync("mkfifo", [path]), "no longer a regular file"],
  [
    "a file without end",
    (path: string) => {
      writeFileSync(path, "");
      truncateSync(path, 100 * MAX_USAGE_BYTES);
    },
    "larger than 16 MiB",
  ],
])("%s in place of the usage file is reported, and not read", (_, replace, cause) => {
  const { dir, path, seen, reader } = startReading();
  rmSync(path);
  replace(path, dir);
  reader.read();
  reader.read();
  expect(seen).toEqual([expect.stringMatching(`^fatal: .*${cause}`)]);
});
