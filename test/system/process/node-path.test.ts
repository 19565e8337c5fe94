import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { tickCommand, variablesToKeep } from "../../../lib/features/backlog/schedule/environment.ts";
import { nodePath } from "../../../lib/system/process/node-path.ts";
import { put } from "../../support/files.ts";

/** Makes this process's Node one that Homebrew installed, and returns Homebrew's prefix. */
function runFromCellar(): string {
  const prefix = mkdtempSync(join(tmpdir(), "brew-"));
  const { execPath } = process;
  onTestFinished(() => {
    process.execPath = execPath;
    vi.unstubAllEnvs();
    rmSync(prefix, { recursive: true });
  });
  process.execPath = join(prefix, "Cellar/node@22/22.1.0_1/bin/node");
  put(process.execPath, "");
  mkdirSync(join(prefix, "opt"));
  symlinkSync("../Cellar/node@22/22.1.0_1", join(prefix, "opt/node@22"));
  return prefix;
}

test("the crontab line and a tick's PATH name Homebrew's Node without its version", () => {
  const prefix = runFromCellar();
  expect(tickCommand()).toContain(join(prefix, "opt/node@22/bin/node"));
  expect(variablesToKeep().PATH).toContain(join(prefix, "opt/node@22/bin"));
});

test("if Node was deleted and the PATH has none, the error says so", () => {
  rmSync(join(runFromCellar(), "Cellar"), { recursive: true });
  vi.stubEnv("PATH", "/nowhere");
  expect(nodePath).toThrow("was deleted, and there is no node on the PATH");
});
