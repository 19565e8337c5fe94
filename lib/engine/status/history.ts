import type { Stats } from "node:fs";
import { namesIn, readRange, stampOf, statIfAny } from "../../system/fs/files.ts";
import { writersOf } from "../../system/fs/open-files.ts";
import { isoTime, timeStamp } from "../../system/text/format.ts";
import { fingerprint, oneLine } from "../../system/text/text.ts";
import { updatedTablePath } from "../budget/price-table.ts";
import { priceList } from "../budget/prices.ts";
import type { Worker, WorkerGraph } from "../definition/definition.ts";
import type { JournalEntry, Outcome, Progress } from "../journal/events.ts";
import { backupPath, workerPaths } from "../journal/layout.ts";
import { fleetProcess } from "../journal/liveness.ts";
import { firstUnreviewed, readReview } from "../journal/review-files.ts";
import { NO_PROGRESS } from "../journal/state.ts";
import type { AgentResult } from "../providers/agent-events.ts";
import { providerNamed } from "../providers/catalog.ts";
import { capOf } from "../scheduler/capacity.ts";
import { ordersOf } from "../scheduler/order.ts";
import { readCache, writeCache } from "../state-dir/cache.ts";
import { failed, outcomeOfResult } from "../streams/outcome.ts";
import { type Cursor, cursorAt, readNewEvents } from "../streams/reader.ts";
import { newTally, progressOf, type RunContext, type Tally, tallyEvent } from "../streams/tally.ts";

// A folder that the dag-fleet scripts ran has no journal, and its status files cannot be trusted. Its streams are
// turned into the entries that a runner would have written, so that no other code has to know the difference. A stream
// that cannot be read is an error: if it counted as absent, a finished worker would be run and paid for again.

interface Scan {
  /** The prices, provider and model that the scan used. If they change, the stream is scanned again. */
  inputs: string;
  fileStamp: string;
  /** The last bytes before the cursor. If they are unchanged, the stream has grown and was not replaced. */
  tail: string;
  cursor: Cursor;
  tally: Tally;
  /** The totals of the whole stream, including a last line that has no line break yet. */
  whole: { progress: Progress; result: AgentResult | null; durationMs: number | null };
}

interface Stream {
  worker: Worker;
  number: number;
  path: string;
  stamp: string;
  stats: Stats;
}

const TAIL_BYTES = 64;

export function historyFromStreams(root: string, definition: WorkerGraph): JournalEntry[] {
  // Dependencies come first, so that no worker looks stale. File times are too unreliable to decide that.
  const streams = ordersOf(definition).topological.flatMap((worker) => streamsOf(root, worker));
  if (streams.length === 0) return [];
  const cached = readCache<Record<string, Scan>>(root, "streams") ?? {};
  const inputs = fingerprint(JSON.stringify([definition.prices, stampOf(updatedTablePath())]));
  const scans = streams.map((stream) => [stream, scan(stream, definition, inputs, cached[stream.path])] as const);
  if (scans.some(([{ path }, result]) => cached[path] !== result)) {
    writeCache(root, "streams", Object.fromEntries(scans.map(([{ path }, result]) => [path, result])));
  }
  const writers = writersOf(scans.filter(([, { whole }]) => !whole.result).map(([{ path }]) => path));
  return scans.flatMap(([stream, { whole }]) => entriesOf(root, stream, whole, writers.get(stream.path)));
}

function streamsOf(root: string, worker: Worker): Stream[] {
  const { dir, stream } = workerPaths(root, worker.id);
  const stamps = namesIn(dir).flatMap((name) => /^session\.jsonl\.(.+)\.bak$/.exec(name)?.[1] ?? []);
  const files = [...stamps, undefined].flatMap((stamp) => {
    const path = stamp === undefined ? stream : backupPath(stream, stamp);
    const stats = statIfAny(path);
    return stats?.isFile() ? { path, stats, stamp: stamp ?? timeStamp(stats.mtimeMs) } : [];
  });
  return files.map((file, index) => ({ ...file, worker, number: index + 1 }));
}

function scan({ worker, path }: Stream, { prices }: WorkerGraph, fleetInputs: string, earlier: Scan | undefined): Scan {
  const [inputs, fileStamp] = [`${fleetInputs} ${worker.provider} ${worker.model}`, stampOf(path)];
  if (earlier?.inputs === inputs && earlier.fileStamp === fileStamp) return earlier;
  const tailAt = (offset: number): string =>
    readRange(path, Math.max(0, offset - TAIL_BYTES), offset).toString("latin1");
  const hasGrown = earlier?.inputs === inputs && earlier.tail === tailAt(earlier.cursor.offset);
  const { cursor, tally } = hasGrown ? earlier : { cursor: cursorAt(0), tally: newTally() };

  const { parse, isAgent, toolResultStart } = providerNamed(worker.provider);
  const before = { ...NO_PROGRESS, model: worker.model };
  const context: RunContext = { prices: priceList(prices, worker.model), isAgent, before, conversationBefore: [] };
  readNewEvents(path, parse, cursor, (event) => tallyEvent(tally, event, context), { skip: toolResultStart });
  tally.message = oneLine(tally.message);
  const last = structuredClone({ cursor, tally });
  readNewEvents(path, parse, last.cursor, (event) => tallyEvent(last.tally, event, context), { isFinal: true });
  const whole = {
    progress: progressOf(last.tally, context, true),
    result: last.tally.result,
    durationMs: last.tally.durationMs,
  };
  return { inputs, fileStamp, tail: tailAt(cursor.offset), cursor, tally, whole };
}

function entriesOf(root: string, stream: Stream, whole: Scan["whole"], writer: number | undefined): JournalEntry[] {
  const { worker, number, stamp, stats } = stream;
  const { progress, result } = whole;
  const own = { worker: worker.id, token: `stream-${number}` };
  // A copied file's birth time is no earlier than its last change, so then only the stream can tell the duration.
  const lifeMs = stats.mtimeMs - stats.birthtimeMs;
  const durationMs = whole.durationMs ?? (stats.birthtimeMs > 0 && lifeMs >= 1000 ? Math.round(lifeMs) : null);
  const started: JournalEntry = {
    at: isoTime(Math.max(0, stats.mtimeMs - Math.min(durationMs ?? 0, stats.mtimeMs))),
    type: "started",
    ...own,
    attempt: number,
    stamp,
    provider: worker.provider,
    model: worker.model,
    runner: writer === undefined ? null : fleetProcess(root, writer),
    capUsd: capOf(worker),
  };
  const at = isoTime(stats.mtimeMs);
  if (writer !== undefined) return [started, { at, type: "progress", ...own, progress }];
  const outcome: Outcome = result
    ? withLastReview(stream, outcomeOfResult(result))
    : failed("lost", "its log stops with no result, and nothing is running");
  return [started, { at, type: "ended", ...own, progress, durationMs, outcome }];
}

/** The reviewer of an iterative fleet has not succeeded if the scripts stopped without its approval. */
function withLastReview({ worker: { loop, iterations } }: Stream, outcome: Outcome): Outcome {
  const review = loop && iterations ? readReview(iterations, firstUnreviewed(iterations) - 1) : undefined;
  if (outcome.status !== "DONE" || !review || review.verdict === "approve") return outcome;
  return failed("review", oneLine(`its last review does not approve: ${review.comments}`));
}
