import { mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { namesIn, readTextIfAny, statIfAny } from "../../../lib/system/fs/files.ts";

test("a path that cannot be read is an error, and only one that is missing counts as absent", () => {
  const dir = mkdtempSync(join(tmpdir(), "fleet-files-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const missing = join(dir, "missing");
  expect([readTextIfAny(missing), statIfAny(missing), namesIn(missing)]).toEqual([undefined, undefined, []]);

  // Unlike a file mode, a loop of links also stops root.
  const loop = join(dir, "loop");
  symlinkSync(loop, loop);
  for (const reader of [readTextIfAny, statIfAny, namesIn]) expect(() => reader(loop)).toThrow(/ELOOP.*loop/);
});
