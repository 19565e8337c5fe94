import { basename, join } from "node:path";
import { readTextIfAny, replaceFile } from "../../../system/fs/files.ts";
import { isWithin } from "../../../system/fs/paths.ts";
import type { ProcessId } from "../../../system/process/process.ts";
import { processTable } from "../../../system/process/process-table.ts";
import { noteDescendants, type ProcessTree } from "../../../system/process/process-tree.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import type { AgentProcess } from "./agent-process.ts";

// macOS hides the environment of `sh`, `sleep` and its other programs, so the attempt's marker does not show on them. Once
// such a process has lost its parent, little ties it to the agent. So the runner notes them while the agent runs.

const LOOK_EVERY_MS = 2000;

/** A job that is older than this when its command ends was seen at a look, as a descendant of the agent. */
const NEW_JOB_SECONDS = 5;

const listPath = (scratch: string): string => join(scratch, "processes.json");

/** Returns the processes that an attempt's runner has noted, for whoever ends the attempt after that runner's death. */
export const notedProcesses = (scratch: string): ProcessId[] =>
  warnOnFailure(`read ${listPath(scratch)}`, () => JSON.parse(readTextIfAny(listPath(scratch)) ?? "[]")) ?? [];

/**
 * Adds the agent's descendants to its tree until it exits. Returns a function to call when a command with `&` has ended,
 * which adds and returns the hidden processes that this command left behind.
 */
export function followHiddenProcesses(
  { tree, exited }: AgentProcess,
  cwd: string,
  scratch: string,
): (command: string) => ProcessId[] {
  let saved = "";
  function look(): void {
    noteDescendants(tree);
    const list = JSON.stringify(tree.members);
    if (list !== saved) replaceFile(listPath(scratch), list);
    saved = list;
  }
  const timer = setInterval(() => warnOnFailure("note an agent's processes", look), LOOK_EVERY_MS);
  void exited.then(() => clearInterval(timer));

  return (command) =>
    warnOnFailure("note an agent's background jobs", () => {
      const jobs = jobsOf(command, tree, cwd);
      tree.members.push(...jobs);
      look();
      return jobs;
    }) ?? [];
}

/**
 * Others may work in the same folder. So a job must have just started there, its last argument must be in the command, and
 * no other new process may have the same arguments.
 */
function jobsOf(command: string, tree: ProcessTree, cwd: string): ProcessId[] {
  const isNew = ({ pid, start }: ProcessId): boolean =>
    Date.now() / 1000 - Number(start) <= NEW_JOB_SECONDS || tree.members.some((member) => member.pid === pid);
  const orphans = processTable.hiddenOrphans((tree.candidates?.() ?? []).filter(isNew));
  const files = processTable.openFilesOf(orphans.map(({ pid }) => pid));
  const inFolder = orphans
    .filter(({ pid }) => files.some((file) => file.pid === pid && file.use === "cwd" && isWithin(cwd, file.path)))
    .map(({ pid, start }) => ({ id: { pid, start }, line: processTable.commandOf(pid) }));
  const words = new Set(wordsOf(command));
  return inFolder
    .filter(({ line }) => line.includes(command) || words.has(wordsOf(line).at(-1) ?? ""))
    .filter((job) => !inFolder.some((other) => other !== job && other.line === job.line))
    .map(({ id }) => id);
}

const wordsOf = (line: string): string[] => (line.match(/[^\s;&|()<>'"]+/g) ?? []).map((word) => basename(word));
