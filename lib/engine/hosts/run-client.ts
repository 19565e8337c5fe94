import { type ChildProcess, type ExecFileOptions, execFile } from "node:child_process";

export interface ClientResult {
  /** Whether the program could not start, timed out or exited with an error. */
  failed: boolean;
  timedOut: boolean;
  stdout: string;
  stderr: string;
}

const MAX_OUTPUT_BYTES = 100_000_000;

/**
 * Runs a client program of a host, such as `ssh` or `squeue`, with no input. It does not use execa, because every launch
 * loads the kinds of host and would start more slowly.
 */
export function runClient(
  program: string,
  args: string[],
  options: Pick<ExecFileOptions, "env" | "timeout"> = {},
): Promise<ClientResult> {
  return new Promise((resolve) => {
    const child: ChildProcess = execFile(
      program,
      args,
      { ...options, maxBuffer: MAX_OUTPUT_BYTES },
      (error, stdout, stderr) => resolve({ failed: error !== null, timedOut: child.killed, stdout, stderr }),
    );
    child.stdin?.destroy();
  });
}
