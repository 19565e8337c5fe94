import { spawn } from "node:child_process";
import { entryPath } from "../../../system/package.ts";
import { identify, type ProcessId } from "../../../system/process/process.ts";
import type { OutputPipes } from "./pipes.ts";

// A runner can be killed outright, and its agent must not go on unwatched. So a shell outside tmux waits on a pipe
// from the runner. When that pipe closes, the shell becomes the reaper, which ends the attempt in the runner's place.

export interface Guard {
  id: ProcessId;
  dismiss(): void;
}

/** Where the reaper finds the agent's pipes. */
export const GUARDED_FDS = { stdout: 3, stderr: 4 } as const;

export function postGuard(scratch: string, pipes: OutputPipes): Guard {
  const reaper = [process.execPath, entryPath("reaper"), scratch];
  const { NODE_OPTIONS: _, ...env } = process.env;
  const shell = spawn("/bin/sh", ["-c", 'read -r _; exec "$@"', "guard", ...reaper], {
    cwd: "/",
    env,
    detached: true,
    stdio: ["pipe", "ignore", "ignore", pipes.stdout.fd, pipes.stderr.fd],
  });
  shell.on("error", () => {});
  if (shell.pid === undefined) throw new Error("could not start /bin/sh");
  return { id: identify(shell.pid), dismiss: () => shell.kill("SIGKILL") };
}
