import { type ChildProcess, spawn } from "node:child_process";
import { codeOf } from "../errors.ts";
import { withFile } from "../fs/files.ts";
import { afterAwakeMs } from "./awake-clock.ts";
import { identify } from "./process.ts";
import { endTree } from "./process-tree.ts";

export interface CommandOptions {
  /** Defaults to the current folder. */
  cwd?: string;
  /** The command's whole environment. Pass values here or in `input`, never in the text of the command. */
  env: NodeJS.ProcessEnv;
  /** The text on stdin, which is empty otherwise. */
  input?: string;
  /**
   * The path or descriptor of the file that stdout and stderr are appended to. With a pipe, a server that the command
   * leaves running would either keep us waiting or lose its output.
   */
  log: string | number;
  timeoutMs?: number;
  signal?: AbortSignal;
}

export type CommandExit =
  | { kind: "exited"; code: number }
  | { kind: "signalled"; signal: NodeJS.Signals }
  | { kind: "timed-out" }
  | { kind: "aborted" };

/** Runs a shell command that the operator wrote, such as `verify` or a hook. See `runProgram`. */
export const runShellCommand = (command: string, options: CommandOptions): Promise<CommandExit> =>
  runProgram(["/bin/sh", "-c", command], options);

/**
 * Runs a program until it exits, and throws if it cannot be started. A timeout or an abort ends the program, its
 * descendants and its process group. If the program exits by itself, whatever it started keeps running.
 */
export async function runProgram(argv: [string, ...string[]], options: CommandOptions): Promise<CommandExit> {
  const { timeoutMs, signal } = options;
  if (signal?.aborted) return { kind: "aborted" };
  const child = start(argv, options);
  const exited = exitOf(child);

  let stop: (reason: CommandExit) => void;
  const stopped = new Promise<CommandExit>((resolve) => {
    stop = resolve;
  });
  const onAbort = (): void => stop({ kind: "aborted" });
  const cancelTimeout =
    timeoutMs === undefined ? undefined : afterAwakeMs(timeoutMs, () => stop({ kind: "timed-out" }));
  signal?.addEventListener("abort", onAbort);
  try {
    const exit = await Promise.race([exited, stopped]);
    if (exit.kind === "aborted" || exit.kind === "timed-out") {
      await endProcessTree(child);
      await exited;
    }
    return exit;
  } finally {
    cancelTimeout?.();
    signal?.removeEventListener("abort", onAbort);
  }
}

/** Completes a sentence such as "it …". */
export function describeExit(exit: CommandExit): string {
  switch (exit.kind) {
    case "exited":
      return `ended with code ${exit.code}`;
    case "signalled":
      return `ended with ${exit.signal}`;
    case "timed-out":
      return "timed out";
    case "aborted":
      return "was stopped";
  }
}

export const isSuccess = (exit: CommandExit): boolean => exit.kind === "exited" && exit.code === 0;

function start([program, ...args]: [string, ...string[]], { cwd, env, input, log }: CommandOptions): ChildProcess {
  const stdin = input === undefined ? "ignore" : "pipe";
  // In a session of its own, the program cannot read our terminal, and survives when that terminal is closed.
  const spawnWith = (fd: number): ChildProcess =>
    spawn(program, args, { cwd, env, detached: true, stdio: [stdin, fd, fd] });
  const child = typeof log === "number" ? spawnWith(log) : withFile(log, "a", spawnWith);
  child.stdin?.on("error", (error) => {
    // A program is free to exit without reading its input.
    if (!["EPIPE", "ECONNRESET", "ENOTCONN"].includes(codeOf(error) ?? "")) child.emit("error", error);
  });
  child.stdin?.end(input);
  return child;
}

const exitOf = (child: ChildProcess): Promise<CommandExit> =>
  new Promise((resolve, reject) => {
    child.on("error", reject);
    child.once("exit", (code, signal) =>
      resolve(signal ? { kind: "signalled", signal } : { kind: "exited", code: Number(code) }),
    );
  });

async function endProcessTree({ pid }: ChildProcess): Promise<void> {
  if (pid !== undefined) await endTree({ members: [identify(pid)], markers: [], group: pid });
}
