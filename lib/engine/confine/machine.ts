import { realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { unlessCode } from "../../system/errors.ts";
import { MISSING } from "../../system/fs/files.ts";
import type { RunRequest } from "../providers/provider.ts";
import { ASSIGNMENT_FILE, configPath, privateDir, stateDir } from "../state-dir/user-dirs.ts";
import { findBubblewrap } from "./bubblewrap.ts";
import type { Machine } from "./mounts.ts";
import { secretPaths } from "./secrets.ts";

/** A worker's cache outlasts its attempts, since `setup` may fill it and is not run again. */
export const cacheDirOf = (root: string, id: string): string => join(privateDir(root), "sandbox-caches", id);

export function thisMachine(
  { workTree, worker, env }: RunRequest,
  owner: Record<"scratch" | "socket", string> | undefined,
): Machine {
  const uid = process.getuid?.() ?? 0;
  return {
    bwrap: findBubblewrap([workTree, ...worker.add_dirs]),
    uid,
    ownSecrets: [
      stateDir(),
      dirname(configPath()),
      // The worker's variables may name another home or another login, and the operator's own must stay hidden.
      ...(worker.own_provider || env.HOME !== process.env.HOME ? secretPaths(process.env, uid) : []),
      // It holds the variables of the providers of the worker's fallbacks and reviewers.
      ...(owner ? [join(owner.scratch, ASSIGNMENT_FILE)] : []),
      ...(owner ? [owner.socket] : []),
    ],
    resolve: (path) =>
      unlessCode([...MISSING, "EACCES", "ELOOP"], () => ({
        path: realpathSync.native(path),
        isFolder: statSync(path).isDirectory(),
      })),
  };
}
