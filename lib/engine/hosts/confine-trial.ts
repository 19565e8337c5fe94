import { failedTrial, NOT_INSTALLED, NOT_LINUX, type Obstacle, trialArguments } from "../confine/bubblewrap.ts";
import type { Machine } from "../confine/mounts.ts";
import { shellWords } from "./remote-shell.ts";

// Finds a host's bubblewrap, and makes a sandbox with it for real.

/**
 * Prints one line of words: the system, the user's id, whether it worked, and the path of bubblewrap. What that said follows.
 * A folder of the PATH counts only if it is not the user's, since a worker may have put a program there.
 */
export const TRIAL = `
bwrap=
for dir in /usr/local/bin /usr/bin /bin; do [ -n "$bwrap" ] || [ ! -x "$dir/bwrap" ] || bwrap=$dir/bwrap; done
rest=$PATH:
while [ -z "$bwrap" ] && [ -n "$rest" ]; do
  dir=\${rest%%:*} rest=\${rest#*:}
  case $dir in /*) [ ! -x "$dir/bwrap" ] || [ -O "$dir" ] || [ -w "$dir" ] || bwrap=$(readlink -f "$dir/bwrap") ;; esac
done
uid=$(id -u)
if [ "$uid" = 0 ]; then set -- ${shellWords(...trialArguments(0))}; else set -- ${shellWords(...trialArguments(1))}; fi
said=$(env -i "$bwrap" "$@" 2>&1) && result=works || result=fails
printf 'trial: %s %s %s %s\\n%s' "$(uname -s)" "$uid" "$result" "$bwrap" "$said"`;

export type Trial = Pick<Machine, "bwrap" | "uid"> & {
  /** Undefined if the host can confine. */
  obstacle: Obstacle | undefined;
};

/** Reads what `TRIAL` has printed. */
export function parseTrial(output: string): Trial {
  const [, system, uid, result, bwrap = "", said = ""] = /trial: (\S*) (\d+) (\w+) ([^\n]*)\n?(.*)/s.exec(output) ?? [];
  const found = { bwrap, uid: Number(uid) };
  if (result === "works") return { ...found, obstacle: undefined };
  if (!result) return { ...found, obstacle: failedTrial(output) };
  return { ...found, obstacle: system !== "Linux" ? NOT_LINUX : bwrap ? failedTrial(said) : NOT_INSTALLED };
}
