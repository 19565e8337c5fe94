import { relative } from "node:path";
import { filesUnder, readRange, sizeOf } from "../../system/fs/files.ts";
import { shorten } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { isCandidate, judgesOf } from "../definition/judges.ts";
import { type AttemptFacts, NO_FACTS, readAttemptReport } from "../git/attempt-report.ts";
import { workerPaths } from "../journal/layout.ts";
import { latestAttempt } from "../journal/state.ts";
import { providerNamed } from "../providers/catalog.ts";
import { fillForDisplay } from "../scheduler/fill.ts";
import { ordersOf } from "../scheduler/order.ts";
import { resultIn } from "../scheduler/results.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import { cursorAt, readNewEvents } from "../streams/reader.ts";
import { reportOfCandidate, reportOfRound } from "./report-rounds.ts";
import type { Report, WorkerReport, WorkReport } from "./schemas/report.ts";
import type { WorkerStatus } from "./schemas/worker.ts";
import type { FleetSnapshot } from "./snapshot.ts";
import { statusOf } from "./status.ts";

const MAX_FILES = 50;
const MESSAGE_LENGTH = 4000;

export function reportOf(snapshot: FleetSnapshot): Report {
  const status = statusOf(snapshot);
  const workers = status.workers.map((worker, index) =>
    workerReport(snapshot, worker, snapshot.definition.workers[index]),
  );
  return {
    ...status,
    workers,
    shared_files: sharedFiles(snapshot, workers),
    critical_path: criticalPath(snapshot, status.workers),
  };
}

/** A file that cannot be read causes a warning, so that one worker does not cost the operator the whole report. */
function workerReport(snapshot: FleetSnapshot, worker: WorkerStatus, declared: Worker | undefined): WorkerReport {
  const { root, state } = snapshot;
  const { output } = workerPaths(root, worker.id);
  const files =
    (worker.status !== "SKIPPED" && warnOnFailure(`list ${output}`, () => filesUnder(output, MAX_FILES + 1))) || [];
  const message =
    hasOwnEnd(snapshot, worker) &&
    warnOnFailure(`read the final message of ${worker.id} in ${root}`, () => finalMessage(snapshot, worker));
  return {
    ...worker,
    ...factsOf(snapshot, worker),
    description: declared?.description ? fillForDisplay(declared.description, declared, state) : null,
    result: resultIn(state, worker.id)?.value ?? null,
    final_message: shorten((message || "").trim(), MESSAGE_LENGTH),
    output_files: files
      .slice(0, MAX_FILES)
      .map(({ path, stats }) => ({ path: relative(root, path), bytes: stats.size })),
    more_output_files: files.length > MAX_FILES,
    rounds: state.workers.get(worker.id)?.rounds?.list.map(reportOfRound) ?? [],
    candidate: declared && isCandidate(declared) ? reportOfCandidate(snapshot, worker.id) : null,
  };
}

/** Whether the worker's files belong to its end. If it ended without an attempt, they are those of an earlier one. */
export const hasOwnEnd = ({ state }: FleetSnapshot, { id, ended_at, is_group }: WorkerStatus): boolean =>
  ended_at !== null && !is_group && !state.workers.get(id)?.verdict;

/** Returns what git and the runner observed of the worker's last attempt. The lists are empty until it has ended. */
export function factsOf(snapshot: FleetSnapshot, worker: WorkerStatus): Omit<WorkReport, "final_message"> {
  const { files_changed, commits, verification, review } =
    (hasOwnEnd(snapshot, worker) && readAttemptReport(snapshot.root, worker.id)) || NO_FACTS;
  return { files_changed, commits, verification, review } satisfies Omit<AttemptFacts, "branch">;
}

function sharedFiles({ state }: FleetSnapshot, workers: WorkerReport[]): Report["shared_files"] {
  const byFile = new Map<string, Report["shared_files"][number]>();
  // Only one of a group's candidates is merged, and a reviewer works in its author's workspace.
  const rivals = new Map(workers.flatMap(({ id, group, candidate }) => (candidate ? [[id, group] as const] : [])));
  for (const { id, files_changed } of workers.filter(({ judges }) => !judges)) {
    for (const file of files_changed) {
      const key = `${state.workers.get(id)?.work?.repo}\0${file}`;
      if (!byFile.get(key)?.workers.push(id)) byFile.set(key, { file, workers: [id] });
    }
  }
  return [...byFile.values()].filter((shared) => new Set(shared.workers.map((id) => rivals.get(id) ?? id)).size > 1);
}

export function finalMessage(
  { root, state }: FleetSnapshot,
  { id, provider }: WorkerStatus,
  length = MESSAGE_LENGTH,
): string {
  const { result, stream } = workerPaths(root, id);
  if (sizeOf(result) > 0) return String(readRange(result, 0, 4 * length + 4));
  // The dag-fleet scripts left no result.md.
  let message = "";
  readNewEvents(
    stream,
    providerNamed(latestAttempt(state, id)?.provider ?? provider).parse,
    cursorAt(0),
    (event) => {
      if (event.type === "message") message = event.text;
    },
    { isFinal: true },
  );
  return message;
}

interface Chain {
  id: string;
  length: number;
  before: Chain | undefined;
}

export function criticalPath({ definition }: FleetSnapshot, workers: WorkerStatus[]): Report["critical_path"] {
  const started = new Map(
    workers.filter(({ started_at }) => started_at).map(({ id, elapsed_seconds }) => [id, elapsed_seconds]),
  );
  const isTimed = ![...started.values()].includes(null);
  const chains = new Map<string, Chain>();
  const longest = (some: (Chain | undefined)[]): Chain | undefined =>
    some.reduce((best, chain) => (chain && chain.length >= (best?.length ?? 0) ? chain : best), undefined);
  const passedThrough = new Set(
    workers.flatMap(({ id, is_group, status }) => (is_group || (status === "SKIPPED" && !started.has(id)) ? id : [])),
  );
  const extend = (before: Chain | undefined, id: string): Chain | undefined =>
    started.has(id)
      ? { id, before, length: (before?.length ?? 0) + (isTimed ? (started.get(id) ?? 0) : 1) }
      : undefined;
  for (const worker of ordersOf(definition).topological.filter(({ judges }) => !judges)) {
    const before = longest(worker.depends_on.map((dependency) => chains.get(dependency)));
    const own = before && passedThrough.has(worker.id) ? before : extend(before, worker.id);
    // What depends on a worker also waits for those that judge it.
    const chain = longest([own, ...judgesOf(worker).map(({ id }) => extend(own, id))]);
    if (chain) chains.set(worker.id, chain);
  }
  const last = longest([...chains.values()]);
  const path: string[] = [];
  for (let chain = last; chain; chain = chain.before) path.push(chain.id);
  return { workers: path.reverse(), seconds: isTimed ? Math.round((last?.length ?? 0) * 1000) / 1000 : null };
}
