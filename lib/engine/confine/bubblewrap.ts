import { spawnSync } from "node:child_process";
import { delimiter } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { isWithin } from "../../system/fs/paths.ts";
import { which } from "../../system/process/which.ts";
import { oneLine } from "../../system/text/text.ts";
import { baseArguments } from "./sandbox.ts";
import { searchPathOf } from "./view.ts";

// Finds the system's bubblewrap, and tells whether it works here.

export const NOT_INSTALLED =
  "bubblewrap is not installed. Install it with: sudo apt-get install bubblewrap   (Fedora: sudo dnf install bubblewrap)";

const NOT_LINUX =
  'it needs bubblewrap, which runs only on Linux. Run the worker on a Linux "host", or in a Linux virtual machine';

const RESTRICTED =
  "The system seems to restrict user namespaces. On Ubuntu 24.04 and later, let bubblewrap use them with: " +
  "sudo apt-get install apparmor-profiles && sudo install -m 644 /usr/share/apparmor/extra-profiles/bwrap-userns-restrict /etc/apparmor.d/ && " +
  "sudo apparmor_parser -r /etc/apparmor.d/bwrap-userns-restrict. Elsewhere, check the sysctls user.max_user_namespaces and " +
  "kernel.unprivileged_userns_clone, and a container's seccomp profile";

/** Returns the path of bubblewrap. One in a folder that the worker can write is never used. */
export function findBubblewrap(writable: string[] = []): string {
  if (process.platform !== "linux") throw new FleetError(`"confine" cannot work here: ${NOT_LINUX}`);
  const dirs = searchPathOf(process.env).filter((dir) => !writable.some((folder) => isWithin(folder, dir)));
  const path = dirs.length > 0 ? which("bwrap", dirs.join(delimiter)) : undefined;
  if (!path) throw new FleetError(`"confine" cannot work here: ${NOT_INSTALLED}`);
  return path;
}

/** Returns a command that succeeds if sandboxes can be made. */
export const trialArguments = (uid: number): string[] => [
  ...baseArguments({ uid }),
  "--unshare-net",
  "--",
  "/bin/sh",
  "-c",
  ":",
];

/** Returns why bubblewrap failed, with the fix. */
export const explainFailure = (stderr: string): string =>
  `bubblewrap cannot make a sandbox (${oneLine(stderr, 300) || "it gave no reason"}). ${RESTRICTED}`;

/** Makes a sandbox for real. Throws with the reason and the fix if that fails. */
export function requireBubblewrap(writable: string[] = []): string {
  const bwrap = findBubblewrap(writable);
  const { status, stderr, error } = spawnSync(bwrap, trialArguments(process.getuid?.() ?? 0), {
    encoding: "utf8",
    env: {},
    timeout: 30_000,
  });
  if (status !== 0)
    throw new FleetError(`"confine" cannot work here: ${explainFailure(stderr || error?.message || "")}`);
  return bwrap;
}
