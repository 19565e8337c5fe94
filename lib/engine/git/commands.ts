import { appendFileSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { chunksOf, remove, sizeOf, statIfAny } from "../../system/fs/files.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { monotonicMs } from "../../system/process/process.ts";
import { runProgram } from "../../system/process/run-command.ts";
import { summarizeCause } from "../../system/text/causes.ts";
import { startExcerpt } from "../../system/text/excerpt.ts";
import { splitLines } from "../../system/text/lines.ts";
import { oneLine, stripControl } from "../../system/text/text.ts";
import { refuseLinksOut } from "../confine/links.ts";
import { openSandbox, type SandboxOwner } from "../confine/local.ts";
import type { Worker } from "../definition/definition.ts";
import { workerPaths } from "../journal/layout.ts";
import type { Work } from "../journal/work.ts";
import type { Invocation } from "../providers/provider.ts";
import { environmentOf, requestFor } from "../providers/request.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import type { CommandResult } from "./attempt-report.ts";

/** Where and how a worker's `setup`, `verify` and `teardown` commands run. */
export interface CommandContext {
  root: string;
  /** Its `cwd` is where the agent works, and its `env` has the variables of the workspace. */
  worker: Worker;
  execute: ExecuteCommand;
  /** The file that each command and its output are appended to. */
  log: string;
  signal?: AbortSignal;
  say(line: string): void;
  /** Set during an attempt, whose commands share a /tmp with its agent if they are confined. */
  sandboxOwner?: SandboxOwner;
}

/** Runs a command and appends its output to the file. Returns its exit code, or null if it was stopped or killed. */
export type ExecuteCommand = (shell: CommandContext, command: string, outputFile: string) => Promise<number | null>;

/** The `output` of a command that failed is an excerpt, and `log` is the file that has all of it. */
export type LoggedResult = CommandResult & { log?: string };

const TAIL_BYTES = 4000;
const MAX_CAUSE_LENGTH = 300;
const POLL_MS = 200;

export const workspaceVariables = (cwd: string, work: Work | undefined): Record<string, string> => ({
  WORKTREE_PATH: work?.path ?? workTreeOf(cwd) ?? cwd,
  BRANCH_NAME: work?.branch ?? "",
  REPO_NAME: basename(work?.repo ?? workTreeOf(cwd) ?? cwd, ".git"),
});

/** `worker.cwd` must already be the folder in which the agent works. Commands run locally unless `execute` is given. */
export function commandContextFor(
  root: string,
  worker: Worker,
  work: Work | undefined,
  { say, signal, execute = executeLocally }: Pick<CommandContext, "say" | "signal"> & { execute?: ExecuteCommand },
): CommandContext {
  const env = { ...worker.env, ...workspaceVariables(worker.cwd, work) };
  return { root, worker: { ...worker, env }, execute, log: workerPaths(root, worker.id).commands, say, signal };
}

/** Runs the commands in order, and stops after the first that fails. */
export async function runCommands(shell: CommandContext, commands: string[]): Promise<LoggedResult[]> {
  const results: LoggedResult[] = [];
  for (const command of commands) {
    results.push(await runCommand(shell, command));
    if (!results.at(-1)?.passed) break;
  }
  return results;
}

/**
 * Returns one line with the cause of a failure, the command and its log, or undefined if all passed. The cause comes
 * first, since a row of the status table shows only the start.
 */
export function describeFailedCommand(results: LoggedResult[]): string | undefined {
  const failure = results.find(({ passed }) => !passed);
  if (!failure) return undefined;
  const ending = `\`${oneLine(failure.command, 120)}\` ${describeEnd(failure)}`;
  const cause = summarizeCause(failure.output, MAX_CAUSE_LENGTH);
  if (!cause) return `${ending}, and printed nothing`;
  return `${cause} (${ending}${failure.log ? `; log: ${failure.log}` : ""})`;
}

export const describeEnd = ({ exit_code }: CommandResult): string =>
  exit_code === null ? "was ended by a signal" : `exited with code ${exit_code}`;

async function runCommand(shell: CommandContext, command: string): Promise<LoggedResult> {
  shell.signal?.throwIfAborted();
  const dir = mkdtempSync(join(tmpdir(), "fleet-command-"));
  const output = followOutput(join(dir, "output"), shell, command);
  const began = monotonicMs();
  const timer = setInterval(output.catchUp, POLL_MS);
  try {
    const code = await shell.execute(shell, command, join(dir, "output"));
    const { tail, excerpt } = output.finish();
    shell.signal?.throwIfAborted();
    return {
      command,
      passed: code === 0,
      exit_code: code,
      seconds: Math.round(monotonicMs() - began) / 1000,
      ...(code === 0 ? { output: tail } : { output: excerpt, log: shell.log }),
    };
  } finally {
    clearInterval(timer);
    remove(dir);
  }
}

async function executeLocally(
  { root, worker, signal, sandboxOwner: owner }: CommandContext,
  command: string,
  outputFile: string,
): Promise<number | null> {
  const { cwd } = worker;
  if (!statIfAny(cwd)?.isDirectory()) throw new Error(`its "cwd" is not a folder: ${cwd}`);
  if (worker.confine) refuseLinksOut(worker);
  const invocation: Invocation = { argv: ["/bin/sh", "-c", command] };
  const facts = { scratchDir: owner?.scratch ?? "", budgetUsd: 0, conversation: null };
  const sandbox =
    worker.confine &&
    (await openSandbox({
      root,
      request: requestFor(root, worker, facts),
      confinement: worker.confine,
      invocation,
      purpose: "step",
      owner,
    }));
  try {
    const env = sandbox?.env ?? environmentOf(root, worker, process.env);
    const exit = await runProgram((sandbox ?? invocation).argv, { cwd, env, log: outputFile, signal });
    return exit.kind === "exited" ? exit.code : null;
  } finally {
    await sandbox?.close();
  }
}

/** Copies a command's output to the operator and the log. `finish` returns its last part, and an excerpt for a failure. */
function followOutput(
  path: string,
  { log, say }: CommandContext,
  command: string,
): { catchUp(): void; finish(): { tail: string; excerpt: string } } {
  const lines = splitLines(say, 0, 1 << 16);
  const excerpt = startExcerpt();
  let offset = 0;
  let tail = Buffer.alloc(0);
  const appendToLog = (data: string | Buffer): void => warnOnFailure(`write ${log}`, () => appendFileSync(log, data));
  say(`$ ${command}`);
  appendToLog(`$ ${command}\n`);

  // This runs from a timer, where an exception would end the runner.
  const catchUp = (): void => warnOnFailure(`read the output of \`${command}\``, readNewOutput);

  function readNewOutput(): void {
    // A command that redirects to /dev/stderr truncates the file.
    if (sizeOf(path) < offset) offset = 0;
    for (const chunk of chunksOf(path, offset)) {
      offset += chunk.length;
      tail = Buffer.concat([tail, chunk.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES);
      lines.push(chunk);
      excerpt.push(chunk);
      appendToLog(chunk);
    }
  }

  return {
    catchUp,
    finish() {
      catchUp();
      lines.flush();
      return { tail: stripControl(String(tail)).trim(), excerpt: excerpt.finish() };
    },
  };
}
