import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { providerNamed } from "../../../lib/engine/providers/catalog.ts";
import { onWarning } from "../../../lib/engine/state-dir/warnings.ts";
import { put, requestInNewFolder } from "./requests.ts";

function collectWarnings(): string[] {
  const warnings: string[] = [];
  onTestFinished(onWarning((message) => warnings.push(message)));
  return warnings;
}

test("Claude Code starts where CLAUDE.md mentions a folder with @", () => {
  const request = requestInNewFolder("claude");
  put(join(request.workTree, "CLAUDE.md"), "See @docs and @docs/style.md");
  put(join(request.workTree, "docs/style.md"), "Be brief.");
  expect(providerNamed("claude").invocation(request).files?.["claude-instructions.md"]).toContain("Be brief.");
});

test("Gemini CLI starts without a warning where .env is a folder", () => {
  const warnings = collectWarnings();
  const request = requestInNewFolder("gemini");
  mkdirSync(join(request.workTree, ".env"));
  expect(providerNamed("gemini").invocation(request).argv[0]).toBe("gemini");
  expect(warnings).toEqual([]);
});

test("an instruction file that cannot be read is left out with a warning", () => {
  const warnings = collectWarnings();
  const request = requestInNewFolder("codex");
  symlinkSync("AGENTS.md", join(request.workTree, "AGENTS.md"));
  expect(providerNamed("codex").invocation(request).argv.join()).not.toContain("developer_instructions");
  expect(warnings).toEqual([expect.stringMatching(/could not read .*AGENTS\.md: ELOOP/)]);
});

test("a folder of session logs that cannot be listed gives a warning, and does not stop the runner", () => {
  const warnings = collectWarnings();
  const { env } = requestInNewFolder("gemini");
  mkdirSync(`${env.HOME}/.gemini`, { recursive: true });
  symlinkSync("tmp", `${env.HOME}/.gemini/tmp`);
  expect(providerNamed("gemini").sessionLog?.locate("the-id", env)).toBeUndefined();
  expect(warnings).toEqual([expect.stringContaining("could not list")]);
});
