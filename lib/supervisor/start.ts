import type { Definition, Worker } from "../definition/definition.ts";
import type { Servant, StartedEvent } from "../journal/events.ts";
import type { Journal } from "../journal/journal.ts";
import { workerPaths } from "../journal/layout.ts";
import { servantOf } from "../journal/liveness.ts";
import { latestAttempt, NO_PROGRESS, outcomeOf } from "../journal/state.ts";
import { writeAssignment } from "../runner/assignment.ts";
import { capOf } from "../schedule/capacity.ts";
import { appendAndDerive } from "../status/derived-files.ts";
import { scratchDir } from "../store/user-dirs.ts";
import { rotateFiles } from "../streams/attempt-files.ts";
import { failed } from "../streams/outcome.ts";
import { describeFailure, remove } from "../system/files.ts";
import { timeStamp } from "../system/format.ts";
import { entryPath } from "../system/package.ts";
import { newToken } from "../system/text.ts";
import { findSession, openWindow, reuseWindow, type Session, type Window, workerRole } from "../tmux/session.ts";

/** Starts a runner, inside `Journal.decide`. False where the session is gone, and so nothing can start. */
export function startWorker(journal: Journal, definition: Definition, session: Session, worker: Worker): boolean {
  const { root } = journal;
  const previous = latestAttempt(journal.read(), worker.id);
  const suspended = previous?.phase.kind === "suspended" ? previous : undefined;
  const own = { worker: worker.id, token: newToken() };
  const started = (runner: Servant | null): StartedEvent => ({
    type: "started",
    ...own,
    attempt: suspended?.number ?? (previous?.number ?? 0) + 1,
    runner,
    provider: worker.provider,
    model: worker.model,
    capUsd: capOf(worker),
    stamp: timeStamp(Date.now()),
  });

  let runner: Servant;
  try {
    if (!suspended) rotateFiles(workerPaths(root, worker.id), previous);
    const window = prepareRunner(journal, definition, session, worker, own.token);
    runner = servantOf(root, (previous ? reuseWindow : openWindow)(session, window).pid);
  } catch (error) {
    remove(scratchDir(root, own.token));
    if (!findSession(root, session.socket)) return false;
    const outcome = failed("setup", describeFailure(error));
    const progress = suspended?.progress ?? { ...NO_PROGRESS, spend: [] };
    journal.append(started(null));
    appendAndDerive(journal, worker.id, {
      type: "ended",
      ...own,
      progress,
      durationMs: suspended?.durationMs ?? 0,
      outcome,
    });
    return true;
  }
  appendAndDerive(journal, worker.id, started(runner));
  return true;
}

function prepareRunner(
  journal: Journal,
  definition: Definition,
  session: Session,
  worker: Worker,
  token: string,
): Window {
  const { root } = journal;
  const { workers } = journal.read();
  const scratch = scratchDir(root, token);
  writeAssignment(scratch, {
    root,
    fleetName: definition.name,
    token,
    worker,
    failedDependencies: worker.depends_on.filter((id) => outcomeOf(workers.get(id))?.status !== "DONE"),
    prices: definition.prices,
    keepsPane: definition.config.keep_panes_open,
    socket: session.socket,
    bookmark: journal.bookmark(worker.id),
  });
  return { name: worker.id, role: workerRole(worker.id), argv: [process.execPath, entryPath("runner"), scratch] };
}
