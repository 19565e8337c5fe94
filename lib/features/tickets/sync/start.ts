import { spawn } from "node:child_process";
import { fleetPaths } from "../../../engine/journal/layout.ts";
import { withFile } from "../../../system/fs/files.ts";
import { entryPath } from "../../../system/package.ts";

/** In a process of its own, which outlives its caller. It never fails: what was not sent is due the next time. */
export const runSyncer = (root: string, env: NodeJS.ProcessEnv): Promise<unknown> =>
  new Promise((resolve) => {
    const child = withFile(fleetPaths(root).syncLog, "a", (log) =>
      spawn(process.execPath, [entryPath("syncer"), root], { env, detached: true, stdio: ["ignore", log, log] }),
    );
    child.once("exit", resolve).once("error", resolve);
  }).catch(() => {});
