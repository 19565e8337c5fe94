import { join } from "node:path";
import type { JsonObject } from "../../system/json.ts";
import { mcpGrants } from "../mcp-tools.ts";
import type { Invocation, RunRequest } from "../provider.ts";
import { builtInTools, FILE_TOOLS, writableDirs } from "./permissions.ts";

// Permission rules cannot tell creating a file from overwriting one, and those of the user's own settings add to
// ours. A hook that sees each call of a file tool or an MCP tool closes both gaps.

const GUARD_FILE = "claude-guard.cjs";

const GUARD_SCRIPT = `
const { lstatSync, readFileSync, realpathSync } = require("node:fs");
const { basename, dirname, isAbsolute, join, resolve } = require("node:path");

const exists = (path) => lstatSync(path, { throwIfNoEntry: false }) !== undefined;
const real = (path) => (exists(path) ? realpathSync.native(path) : join(real(dirname(path)), basename(path)));
const isInside = (path, dir) => path.startsWith(join(real(dir), "/"));

function objection({ tool_name: tool, tool_input: input }) {
  if (tool.startsWith("mcp__")) {
    const isGranted = ([server, tools]) =>
      tools === "all"
        ? tool.startsWith("mcp__" + server + "__")
        : tools.some((name) => tool === "mcp__" + server + "__" + name);
    return policy.mcp.some(isGranted) ? "" : "This worker may not use " + tool + ".";
  }
  const given = input.file_path ?? input.notebook_path;
  if (!isAbsolute(given)) return "Give an absolute path.";
  const path = real(resolve(given));
  if (!policy.dirs.some((dir) => isInside(path, dir))) return "This worker may write only in " + policy.dirs.join(", ");
  if (policy.mayEdit || !exists(path) || isInside(path, policy.outputDir)) return "";
  return "This worker may create files, but change only those in " + policy.outputDir;
}

const reason = objection(JSON.parse(readFileSync(0, "utf8")));
if (reason) {
  console.error(reason);
  process.exitCode = 2;
}
`;

/** The paths reach the shell as variables. Only exit code 2 refuses a call, so a guard that breaks gives that too. */
const GUARD_COMMAND = '"$FLEET_GUARD_NODE" "$FLEET_GUARD" || exit 2';

export const GUARD_SETTINGS: JsonObject = {
  disableAllHooks: false,
  hooks: {
    PreToolUse: [
      { matcher: `^(${FILE_TOOLS.join("|")}|mcp__.*)$`, hooks: [{ type: "command", command: GUARD_COMMAND }] },
    ],
  },
};

export function guard(request: RunRequest): Required<Pick<Invocation, "env" | "files">> {
  const { worker, outputDir, scratchDir } = request;
  const policy = {
    dirs: writableDirs(request),
    outputDir,
    mayEdit: builtInTools(worker).some((tool) => tool === "Edit" || tool === "NotebookEdit"),
    mcp: [...mcpGrants(worker)],
  };
  return {
    env: { FLEET_GUARD_NODE: process.execPath, FLEET_GUARD: join(scratchDir, GUARD_FILE) },
    files: { [GUARD_FILE]: `const policy = ${JSON.stringify(policy)};\n${GUARD_SCRIPT}` },
  };
}
