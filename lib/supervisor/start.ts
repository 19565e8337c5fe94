import type { Worker } from "../definition/definition.ts";
import type { Servant, StartedEvent } from "../journal/events.ts";
import type { Journal } from "../journal/journal.ts";
import { workerPaths } from "../journal/layout.ts";
import { servantOf } from "../journal/liveness.ts";
import { type FleetState, latestAttempt, NO_PROGRESS, outcomeOf } from "../journal/state.ts";
import { type Assignment, writeAssignment } from "../runner/assignment.ts";
import { capOf } from "../schedule/capacity.ts";
import { appendAndDerive } from "../status/derived-files.ts";
import type { Pin } from "../store/pin.ts";
import { scratchDir } from "../store/user-dirs.ts";
import { rotateFiles } from "../streams/attempt-files.ts";
import { failed } from "../streams/outcome.ts";
import { describeFailure, remove } from "../system/files.ts";
import { timeStamp } from "../system/format.ts";
import { entryPath } from "../system/package.ts";
import { newToken } from "../system/text.ts";
import {
  findSession,
  openWindow,
  type Pane,
  reuseWindow,
  type Session,
  type Window,
  workerRole,
} from "../tmux/session.ts";
import type { Spares } from "./spares.ts";

/** Starts a runner, inside `Journal.decide`. False where the session is gone, and so nothing can start. */
export function startWorker(journal: Journal, pin: Pin, spares: Spares, worker: Worker): boolean {
  const { root } = journal;
  const { session } = spares;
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
    const window = prepareRunner(journal, pin, session, worker, own.token);
    // A worker that ran before goes back into its own window.
    const spare = previous ? undefined : spares.take(window);
    const open = (): Pane => (previous ? reuseWindow(session, window, spares.panes) : openWindow(session, window));
    runner = spare?.runner ?? servantOf(root, open().pid);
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

function prepareRunner(journal: Journal, pin: Pin, session: Session, worker: Worker, token: string): Window {
  const { root } = journal;
  const { definition } = pin;
  const { workers } = journal.read();
  const source = pin.sources.find(([id]) => id === worker.id)?.[1];
  const scratch = scratchDir(root, token);
  writeAssignment(scratch, {
    root,
    fleetName: definition.name,
    token,
    worker,
    failedDependencies: worker.depends_on.filter((id) => outcomeOf(workers.get(id))?.status !== "DONE"),
    source,
    upstreamWork: source ? upstreamWork(pin, workers, worker, source.repo) : [],
    prices: definition.prices,
    keepsPane: definition.config.keep_panes_open,
    socket: session.socket,
    bookmark: journal.bookmark(worker.id),
  });
  return { name: worker.id, role: workerRole(worker.id), argv: [process.execPath, entryPath("runner"), scratch] };
}

/** Work reaches a worker through dependencies that have no branch in its repository too. */
function upstreamWork(
  { definition, sources }: Pin,
  records: FleetState["workers"],
  worker: Worker,
  repo: string,
): Assignment["upstreamWork"] {
  const byId = new Map(definition.workers.map((each) => [each.id, each]));
  const sourceOf = new Map(sources);
  const found: Assignment["upstreamWork"] = [];
  const reached = new Set(worker.depends_on);
  for (const id of reached) {
    const record = records.get(id);
    const work = outcomeOf(record)?.status === "DONE" ? record?.work : null;
    // By its source too, since the repository may have been moved after that worker ran.
    if (work && (work.repo === repo || sourceOf.get(id)?.repo === repo))
      found.push({ id, branch: work.branch, head: work.head });
    else for (const next of byId.get(id)?.depends_on ?? []) reached.add(next);
  }
  return found;
}
