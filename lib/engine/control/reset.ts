import { copyFileSync, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { conflict, unlessCode } from "../../system/errors.ts";
import { MISSING, namesIn } from "../../system/fs/files.ts";
import { timeStamp } from "../../system/text/format.ts";
import type { Fleet } from "../fleet.ts";
import { addToGitignore } from "../journal/ignore-files.ts";
import { fleetPaths, isResultFile } from "../journal/layout.ts";
import { isSupervised } from "../journal/liveness.ts";
import type { FleetState } from "../journal/state.ts";
import { runningAttempts } from "../journal/state.ts";
import { removeEnvironment } from "../state-dir/environment.ts";
import { removeJournalCopy } from "../state-dir/journal-copy.ts";
import { fleetArgumentFor } from "../state-dir/names.ts";
import { removePin } from "../state-dir/pin.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { closeSession, locateSession } from "../tmux/session.ts";
import type { Caller } from "./caller.ts";
import { transact } from "./transact.ts";

/** Moves all results into an archive, so that the fleet is as if it never ran. Returns its path, or null if there were none. */
export async function reset(fleet: Fleet, caller: Caller): Promise<string | null> {
  const { root } = fleet;
  const { definition } = await fleet.snapshot();
  if (resultsIn(root).length === 0) return null;
  function requireStopped(state: FleetState): void {
    if (runningAttempts(state).length > 0 || isSupervised(root, state))
      throw conflict(`the fleet is running. First: fleet kill ${fleetArgumentFor(root, definition.name)} all`);
  }

  // This records lost attempts and the history of a folder without a journal, so that the archive is complete.
  await transact(fleet, caller, definition, (state) => {
    requireStopped(state);
    return { events: [] };
  });
  return fleet.journal.withLock((state) => {
    requireStopped(state);
    removeJournalCopy(root);
    const archive = archiveResults(fleet);
    removePin(root);
    removeEnvironment(privateDir(root));
    const session = locateSession(root, state.socket);
    if (session) closeSession(session);
    return archive;
  });
}

function archiveResults({ root, paths }: Fleet): string {
  const archive = join(root, "archive", timeStamp(Date.now()));
  mkdirSync(archive, { recursive: true });
  addToGitignore(archive, ["*"]);
  // With its fleet.json, the archive can be read as a fleet.
  unlessCode(MISSING, () => copyFileSync(paths.definition, fleetPaths(archive).definition));
  for (const path of resultsIn(root)) {
    mkdirSync(dirname(join(archive, path)), { recursive: true });
    renameSync(join(root, path), join(archive, path));
  }
  return archive;
}

/** Returns paths relative to the root. The journal comes last, so that an interrupted reset leaves the states as they were. */
function resultsIn(root: string): string[] {
  const ofWorkers = namesIn(join(root, "workers")).flatMap((id) =>
    namesIn(join(root, "workers", id))
      .filter(isResultFile)
      .map((name) => join("workers", id, name)),
  );
  const logs = namesIn(fleetPaths(root).logs).filter((name) => !name.startsWith("."));
  return [...ofWorkers, ...logs.map((name) => join("logs", name))];
}
