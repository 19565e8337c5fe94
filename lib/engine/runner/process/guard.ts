import { spawn } from "node:child_process";
import { codeOf } from "../../../system/errors.ts";
import { describeFailure } from "../../../system/fs/files.ts";
import { entryPath } from "../../../system/package.ts";
import { lastingNodePath } from "../../../system/process/node-path.ts";
import { identify, type ProcessId } from "../../../system/process/process.ts";
import { warn, warningsLogPath } from "../../state-dir/warnings.ts";
import type { AgentProcess } from "./agent-process.ts";
import { GUARD_SCRIPT } from "./guard-script.ts";
import { type OutputPipes, openPipes } from "./pipes.ts";

// A runner that gets SIGKILL cannot stop its agent. So a shell outside tmux, the guard, waits on a pipe from the runner.
// When the runner dies the pipe closes, and the shell replaces itself with the reaper, which ends the attempt.

export interface Guard {
  id: ProcessId;
  /** The path of a named pipe that the guard holds open. While it has a reader, the attempt is not abandoned. */
  pipe: string;
  /** Returns the agent's pipes, open for reading. The caller closes them, so later calls open them again. */
  takePipes(): OutputPipes;
  /** Tells the guard of an agent, which it ends by itself if the reaper cannot be started. */
  watch(agent: AgentProcess): void;
  /** Ends the guard without starting the reaper. */
  dismiss(): void;
}

/** The file descriptors at which the reaper inherits the agent's pipes. */
export const GUARDED_FDS = { stdout: 3, stderr: 4 } as const;

const GUARD_IS_GONE = ["EPIPE", "ECONNRESET", "ENOTCONN", "ERR_STREAM_DESTROYED"];

export function startGuard(scratch: string): Guard {
  const pipes = openPipes(scratch);
  const reaper = [lastingNodePath(), entryPath("reaper"), scratch];
  const { NODE_OPTIONS: _, ...env } = process.env;
  const shell = spawn("/bin/sh", ["-c", GUARD_SCRIPT, "guard", ...reaper, warningsLogPath()], {
    cwd: "/",
    env,
    detached: true,
    stdio: ["pipe", "ignore", "ignore", pipes.stdout.fd, pipes.stderr.fd],
  });
  shell.on("error", (error) => warn(`could not start or stop a runner's guard: ${describeFailure(error)}`));
  if (shell.pid === undefined) throw new Error("could not start /bin/sh");
  shell.stdin?.on("error", (error) => {
    // The runner needs no guard while it lives, and the supervisor stands in for one that was killed.
    if (!GUARD_IS_GONE.includes(codeOf(error) ?? "")) warn(`could not write to a guard: ${describeFailure(error)}`);
  });

  let isTaken = false;
  return {
    id: identify(shell.pid),
    pipe: pipes.stderr.path,
    takePipes() {
      if (isTaken) return openPipes(scratch);
      isTaken = true;
      return pipes;
    },
    watch({ id, exited }) {
      shell.stdin?.write(`${id.pid}\n`);
      void exited.then(() => shell.stdin?.write("\n"));
    },
    dismiss: () => shell.kill("SIGKILL"),
  };
}
