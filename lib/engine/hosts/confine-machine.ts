import { dirname } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { isWithin } from "../../system/fs/paths.ts";
import { describeObstacle } from "../confine/bubblewrap.ts";
import type { Machine } from "../confine/mounts.ts";
import { secretPaths } from "../confine/secrets.ts";
import { homeOf } from "../providers/files.ts";
import type { Environment } from "../providers/provider.ts";
import { configPath, stateDir } from "../state-dir/user-dirs.ts";
import { parseTrial, TRIAL } from "./confine-trial.ts";
import type { Connection } from "./connection.ts";
import { kindOf } from "./kinds.ts";

/** What holds of a host for a whole attempt. */
export type HostMachine = Omit<Machine, "resolve">;

/** Throws, with the fix, if the host cannot confine. `env` is that of its shell. */
export async function inspectMachine(connection: Connection, env: Environment): Promise<HostMachine> {
  const { host } = connection.transport;
  const [output = "", ...printed] = await connection.runForText(
    `${TRIAL}\nsection; printf %s "$attempt"\n${kindOf(host).printOwnSecrets(host)}`,
  );
  const { obstacle, bwrap, uid } = parseTrial(output);
  if (obstacle) throw new FleetError(`on ${host.name}, ${describeObstacle(obstacle)}`);
  const own = printed.flatMap((text) => text.split("\n")).filter((path) => path.startsWith("/"));
  const aroundHome = own.find((path) => isWithin(path, homeOf(env)));
  if (aroundHome)
    throw new FleetError(
      `"confine" hides ${aroundHome} on ${host.name}, which holds the home folder. Set another "dir".`,
    );
  // Someone may run fleets on the host itself too. And a worker's variables may name another home or another login.
  const ofUser = [stateDir(env), dirname(configPath(env)), ...secretPaths(env, uid)];
  return { bwrap, uid, ownSecrets: [...own, ...ofUser] };
}
