import { messageOf } from "../../system/errors.ts";
import { describeExit, isSuccess, runShellCommand } from "../../system/process/run-command.ts";
import { fleetPaths } from "../journal/layout.ts";
import { readEnvironment } from "../state-dir/environment.ts";
import { privateDir } from "../state-dir/user-dirs.ts";

/**
 * Runs `on_complete_hook` in the fleet's folder, and returns why it failed, or null if it succeeded. The hook has no
 * time limit, and keeps running if it closes the fleet's tmux session.
 */
export async function runHook(root: string, command: string): Promise<string | null> {
  try {
    const env = { ...(readEnvironment(privateDir(root)) ?? process.env), FLEET_ROOT: root, PWD: root };
    const exit = await runShellCommand(command, { cwd: root, env, log: fleetPaths(root).hookLog });
    return isSuccess(exit) ? null : `it ${describeExit(exit)}`;
  } catch (error) {
    return messageOf(error);
  }
}
