import { spawn } from "node:child_process";
import { describeFailure } from "../../../system/fs/files.ts";
import { entryPath } from "../../../system/package.ts";
import { identify, type ProcessId } from "../../../system/process/process.ts";
import { warn } from "../../state-dir/warnings.ts";
import { type OutputPipes, openPipes } from "./pipes.ts";

// A runner that gets SIGKILL cannot stop its agent. So a shell outside tmux, the guard, waits on a pipe from the runner.
// When the runner dies the pipe closes, and the shell replaces itself with the reaper, which ends the attempt.

export interface Guard {
  id: ProcessId;
  /** The path of a named pipe that the guard holds open. While it has a reader, the attempt is not abandoned. */
  pipe: string;
  /** Returns the agent's pipes, open for reading. The caller closes them, so later calls open them again. */
  takePipes(): OutputPipes;
  /** Ends the guard without starting the reaper. */
  dismiss(): void;
}

/** The file descriptors at which the reaper inherits the agent's pipes. */
export const GUARDED_FDS = { stdout: 3, stderr: 4 } as const;

export function startGuard(scratch: string): Guard {
  const pipes = openPipes(scratch);
  const reaper = [process.execPath, entryPath("reaper"), scratch];
  const { NODE_OPTIONS: _, ...env } = process.env;
  const shell = spawn("/bin/sh", ["-c", 'read -r _; exec "$@"', "guard", ...reaper], {
    cwd: "/",
    env,
    detached: true,
    stdio: ["pipe", "ignore", "ignore", pipes.stdout.fd, pipes.stderr.fd],
  });
  shell.on("error", (error) => warn(`could not start or stop a runner's guard: ${describeFailure(error)}`));
  if (shell.pid === undefined) throw new Error("could not start /bin/sh");

  let isTaken = false;
  return {
    id: identify(shell.pid),
    pipe: pipes.stderr.path,
    takePipes() {
      if (isTaken) return openPipes(scratch);
      isTaken = true;
      return pipes;
    },
    dismiss: () => shell.kill("SIGKILL"),
  };
}
