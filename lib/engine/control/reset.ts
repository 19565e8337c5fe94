import { copyFileSync, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { conflict } from "../../system/errors.ts";
import { bestEffort, namesIn } from "../../system/fs/files.ts";
import { timeStamp } from "../../system/text/format.ts";
import { fleetPaths, isResultFile } from "../journal/layout.ts";
import { isSupervised } from "../journal/liveness.ts";
import { runningAttempts } from "../journal/state.ts";
import { removeEnvironment } from "../state-dir/environment.ts";
import { handleOf } from "../state-dir/names.ts";
import { removePin } from "../state-dir/pin.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { FleetReader } from "../status/reader.ts";
import { closeSession, locateSession } from "../tmux/session.ts";
import { operate } from "./operate.ts";

/** Moves all results away, so that the fleet is as if it never ran. Returns where to, or null if there were none. */
export async function reset(root: string): Promise<string | null> {
  const { definition } = await new FleetReader(root).look();
  if (resultsIn(root).length === 0) return null;
  const archive = join(root, "archive", timeStamp(Date.now()));
  return operate(root, definition, (state) => {
    if (runningAttempts(state).length > 0 || isSupervised(root, state)) {
      throw conflict(`the fleet is running. First: fleet kill ${handleOf(root, definition.name)} all`);
    }
    return () => {
      mkdirSync(archive, { recursive: true });
      // With its fleet.json, the archive reads as a fleet.
      bestEffort(() => copyFileSync(fleetPaths(root).definition, fleetPaths(archive).definition));
      for (const path of resultsIn(root)) {
        mkdirSync(dirname(join(archive, path)), { recursive: true });
        renameSync(join(root, path), join(archive, path));
      }
      removePin(root);
      removeEnvironment(privateDir(root));
      const session = locateSession(root, state.socket);
      if (session) closeSession(session);
      return archive;
    };
  });
}

/** From the fleet's folder. The journal comes last: a reset that is cut short leaves the states as they were. */
function resultsIn(root: string): string[] {
  const ofWorkers = namesIn(join(root, "workers")).flatMap((id) =>
    namesIn(join(root, "workers", id))
      .filter(isResultFile)
      .map((name) => join("workers", id, name)),
  );
  const logs = namesIn(fleetPaths(root).logs).filter((name) => !name.startsWith("."));
  return [...ofWorkers, ...logs.map((name) => join("logs", name))];
}
