import { spawnSync } from "node:child_process";
import { delimiter } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { isWithin } from "../../system/fs/paths.ts";
import { which } from "../../system/process/which.ts";
import { oneLine } from "../../system/text/text.ts";
import { baseArguments } from "./sandbox.ts";
import { searchPathOf } from "./view.ts";

// Finds the system's bubblewrap, and tells whether it works here.

/** Why no sandbox can be made. */
export interface Obstacle {
  isInstalled: boolean;
  problem: string;
  fix: string;
}

export const NOT_INSTALLED: Obstacle = {
  isInstalled: false,
  problem: "bubblewrap is not installed",
  fix: "sudo apt-get install bubblewrap   (Fedora: sudo dnf install bubblewrap)",
};

export const NOT_LINUX: Obstacle = {
  isInstalled: false,
  problem: "it needs bubblewrap, which runs only on Linux",
  fix: 'run the worker on a Linux "host", or in a Linux virtual machine',
};

/** Returns the obstacle for a trial that has failed with this output. */
export const failedTrial = (stderr: string): Obstacle => ({
  isInstalled: true,
  problem: `bubblewrap cannot make a sandbox (${oneLine(stderr, 300) || "it gave no reason"})`,
  fix:
    "allow it user namespaces. On Ubuntu 24.04: sudo apt-get install apparmor-profiles && sudo install -m 644 " +
    "/usr/share/apparmor/extra-profiles/bwrap-userns-restrict /etc/apparmor.d/ && sudo apparmor_parser -r " +
    "/etc/apparmor.d/bwrap-userns-restrict   (elsewhere: see the sysctl user.max_user_namespaces, or the container's seccomp profile)",
});

export const describeObstacle = ({ problem, fix }: Obstacle): string =>
  `"confine" cannot work: ${problem}. To fix that: ${fix}`;

/** One in a folder that the worker can write is never used. */
function locate(writable: string[]): string | Obstacle {
  if (process.platform !== "linux") return NOT_LINUX;
  const dirs = searchPathOf(process.env).filter((dir) => !writable.some((folder) => isWithin(folder, dir)));
  return (dirs.length > 0 && which("bwrap", dirs.join(delimiter))) || NOT_INSTALLED;
}

/** Returns the path of bubblewrap, or throws. */
export function findBubblewrap(writable: string[]): string {
  const found = locate(writable);
  if (typeof found !== "string") throw new FleetError(describeObstacle(found));
  return found;
}

/** Returns the arguments of a command that succeeds if sandboxes can be made. */
export const trialArguments = (uid: number): string[] => [
  ...baseArguments({ uid }),
  "--unshare-net",
  "--",
  "/bin/sh",
  "-c",
  ":",
];

/** Makes a sandbox for real. Returns undefined if that works. */
export function obstacleToBubblewrap(writable: string[] = []): Obstacle | undefined {
  const bwrap = locate(writable);
  if (typeof bwrap !== "string") return bwrap;
  const { status, stderr, error } = spawnSync(bwrap, trialArguments(process.getuid?.() ?? 0), {
    encoding: "utf8",
    env: {},
    timeout: 30_000,
  });
  return status === 0 ? undefined : failedTrial(stderr || error?.message || "");
}
