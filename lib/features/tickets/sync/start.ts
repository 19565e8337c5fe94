import { spawn } from "node:child_process";
import type { Fleet } from "../../../engine/fleet.ts";
import { warn } from "../../../engine/state-dir/index.ts";
import { describeFailure, withFile } from "../../../system/fs/files.ts";
import { entryPath } from "../../../system/package.ts";
import { nodePath } from "../../../system/process/node-path.ts";

/** Sends the due updates in a process of its own, which outlives its caller. What it does not send stays due. */
export async function runSyncer({ root, paths }: Fleet, env: NodeJS.ProcessEnv): Promise<void> {
  try {
    const child = withFile(paths.syncLog, "a", (log) =>
      spawn(nodePath(), [entryPath("syncer"), root], { env, detached: true, stdio: ["ignore", log, log] }),
    );
    await new Promise((resolve, reject) => child.once("exit", resolve).once("error", reject));
  } catch (error) {
    warn(`could not start the ticket sync of ${root}: ${describeFailure(error)}`);
  }
}

/** Sends the due updates of a fleet that has `config.sync`, for a change that no supervisor sees. */
export async function syncTicketsNow(fleet: Fleet): Promise<void> {
  if (fleet.pin()?.definition.config.sync) await runSyncer(fleet, process.env);
}
