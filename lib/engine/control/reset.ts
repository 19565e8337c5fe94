import { copyFileSync, readFileSync, realpathSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { conflict, unlessCode } from "../../system/errors.ts";
import { MISSING, makeDir, namesIn, replaceFile } from "../../system/fs/files.ts";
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
import { childrenToArchive, withoutWorkers } from "./children.ts";
import { withEditLock } from "./edit.ts";
import { transact } from "./transact.ts";

/** `reset --json`. */
export interface Reset {
  /** Null if there were no results. */
  archive: string | null;
  /** The workers that other workers had spawned, which were moved from fleet.json to the archive. */
  archived_workers: string[];
}

/** Moves all results, and the workers that other workers spawned, into an archive. The fleet is then as if it never ran. */
export async function reset(fleet: Fleet, caller: Caller): Promise<Reset> {
  const { root } = fleet;
  const { definition } = await fleet.snapshot();
  if (resultsIn(root).length === 0) return { archive: null, archived_workers: [] };
  function requireStopped(state: FleetState): void {
    if (runningAttempts(state).length > 0 || isSupervised(root, state))
      throw conflict(`the fleet is running. First: fleet kill ${fleetArgumentFor(root, definition.name)} all`);
  }

  // This records lost attempts and the history of a folder without a journal, so that the archive is complete.
  await transact(fleet, caller, definition, (state) => {
    requireStopped(state);
    return { events: [] };
  });
  function archiveAll(state: FleetState): Reset {
    requireStopped(state);
    const children = childrenToArchive(fleet, state, caller.log);
    const archive = createArchive(fleet);
    archiveChildren(fleet, children, archive);
    removeJournalCopy(root);
    moveInto(archive, root, resultsIn(root));
    removePin(root);
    removeEnvironment(privateDir(root));
    const session = locateSession(root, state.socket);
    if (session) closeSession(session);
    return { archive, archived_workers: children };
  }
  return withEditLock(root, () => fleet.journal.withLock(archiveAll));
}

function createArchive({ root, paths }: Fleet): string {
  const archive = join(root, "archive", timeStamp(Date.now()));
  makeDir(archive);
  addToGitignore(archive, ["*"]);
  // With its fleet.json, the archive can be read as a fleet.
  unlessCode(MISSING, () => copyFileSync(paths.definition, fleetPaths(archive).definition));
  return archive;
}

/** Takes these workers out of fleet.json, and moves their folders, with their prompts, to the archive. */
function archiveChildren({ root, paths }: Fleet, children: string[], archive: string): void {
  if (children.length === 0) return;
  replaceFile(realpathSync(paths.definition), withoutWorkers(readFileSync(paths.definition), children), {
    flush: true,
  });
  const folders = namesIn(join(root, "workers")).filter((id) => children.includes(id));
  moveInto(
    archive,
    root,
    folders.map((id) => join("workers", id)),
  );
}

function moveInto(archive: string, root: string, paths: string[]): void {
  for (const path of paths) {
    makeDir(dirname(join(archive, path)));
    renameSync(join(root, path), join(archive, path));
  }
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
