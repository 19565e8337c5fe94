import { spawn } from "node:child_process";
import { messageOf } from "../../system/errors.ts";
import { withFile } from "../../system/fs/files.ts";
import { fleetPaths } from "../journal/layout.ts";
import { readEnvironment } from "../state-dir/environment.ts";
import { privateDir } from "../state-dir/user-dirs.ts";

/** Resolves to what went wrong, or null. */
export async function runHook(root: string, command: string): Promise<string | null> {
  const env = { ...(readEnvironment(privateDir(root)) ?? process.env), FLEET_ROOT: root, PWD: root };
  try {
    // Detached, so that a hook that ends the fleet's session does not end itself.
    const hook = withFile(fleetPaths(root).hookLog, "a", (log) =>
      spawn("/bin/sh", ["-c", command], { cwd: root, env, detached: true, stdio: ["ignore", log, log] }),
    );
    return await new Promise((resolve, reject) => {
      hook.once("error", reject);
      hook.once("exit", (code, signal) => resolve(code === 0 ? null : `it ended with ${signal ?? `code ${code}`}`));
    });
  } catch (error) {
    return messageOf(error);
  }
}
