import type { RefusalCause, ToolCall } from "./call-events.ts";
import { kindOfTool } from "./call-kinds.ts";
import { mcpGrants } from "./mcp-tools.ts";
import type { RunRequest } from "./provider.ts";
import type { WriteScope } from "./write-scope.ts";

// The guard is a script that the CLI consults before each tool call. It closes three gaps in permission rules: they
// cannot distinguish creating a file from overwriting one, few of them follow symlinks, and the user's own rules add to
// ours.

const CHECKS = `
import { lstatSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative } from "node:path";

const exists = (path) => lstatSync(path, { throwIfNoEntry: false }) !== undefined;
const real = (path) => (exists(path) ? realpathSync.native(path) : join(real(dirname(path)), basename(path)));
const isInside = (path, dir) => join(path, "/").startsWith(join(real(dir), "/"));

function checkWrite(given) {
  // After a symlink, ".." means one folder to the kernel and another to a CLI that normalises the path first.
  if (!isAbsolute(given) || given.split("/").includes("..")) return 'Give an absolute path, without "..".';
  const path = real(given);
  if (policy.protectedPaths.some((other) => isInside(path, other))) return "This file belongs to the fleet.";
  const dir = policy.dirs.find((dir) => isInside(path, dir));
  if (!dir) return "This worker may write only in " + policy.dirs.join(", ");
  // Whoever can write git's hooks or config can make git run any program.
  if (relative(real(dir), path).toLowerCase().split("/").includes(".git")) return "This file belongs to git.";
  if (policy.mayEdit || !exists(path) || isInside(path, policy.outputDir)) return "";
  return "This worker may create files, but change only those in " + policy.outputDir;
}

function checkMcpTool(tool) {
  const isGranted = ([server, tools]) =>
    tools === "all"
      ? tool.startsWith("mcp__" + server + "__")
      : tools.some((name) => tool === "mcp__" + server + "__" + name);
  return policy.mcp.some(isGranted) ? "" : "This worker may not use " + tool + ".";
}
`;

/** How each of the reasons above begins. */
const CAUSES: [start: string, RefusalCause][] = [
  ["Give an absolute path", "rule"],
  ["This file belongs to ", "protected"],
  ["This worker may write only in ", "outside"],
  ["This worker may create files, but ", "type"],
  ["This worker may not use ", "tool"],
];

/** Returns the cause if a failed call's text is a refusal of the guard, which never checks the shell. */
export const causeOfGuardRefusal = (text: string, { name }: ToolCall): RefusalCause | undefined =>
  kindOfTool(name) === "shell" ? undefined : CAUSES.find(([start]) => text.startsWith(start))?.[1];

/**
 * Returns the source of an ES module that ends with `main`. That can call `checkWrite(path)` and `checkMcpTool(name)`,
 * which return the reason for a refusal, or "" to allow the call.
 */
export function guardModule(
  { worker, outputDir, protectedPaths }: RunRequest,
  scope: WriteScope,
  main: string,
): string {
  const policy = {
    ...scope,
    outputDir,
    protectedPaths: [...protectedPaths.files, ...protectedPaths.dirs],
    mcp: [...mcpGrants(worker)],
  };
  return `${CHECKS}\nconst policy = ${JSON.stringify(policy)};\n${main}`;
}
