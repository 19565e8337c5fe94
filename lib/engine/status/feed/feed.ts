import { badInput } from "../../../system/errors.ts";
import { chunksOf, describeFailure } from "../../../system/fs/files.ts";
import { watchChanges } from "../../../system/fs/watch.ts";
import { workerNamed } from "../../definition/worker-named.ts";
import type { Fleet } from "../../fleet.ts";
import type { JournalEntry } from "../../journal/events.ts";
import { Journal } from "../../journal/journal.ts";
import { workerPaths } from "../../journal/layout.ts";
import type { Attempt, FleetState } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { warn } from "../../state-dir/warnings.ts";
import { type AttemptFiles, filesOf } from "../../streams/attempt-files.ts";
import { type Follower, followStream } from "../../streams/follow.ts";
import { type Cursor, cursorAt, type EventHandler, streamReader } from "../../streams/reader.ts";
import { readArrivalTimes } from "../../streams/times.ts";
import { FEED_TYPES, type FeedType } from "../constants.ts";
import type { FeedItem } from "../schemas/feed.ts";
import { itemOfEntry, itemOfEvent, itemsOfEntry } from "./items.ts";
import { mergeByTime, type Source } from "./merge.ts";

export interface FeedOptions {
  /** Only the items of these workers. Default: all. */
  workers?: string[];
  /** Only the items of these types. Default: all. */
  types?: FeedType[];
  /** Continues with what happens from now on, until this is aborted. What has happened by then is still yielded. */
  followUntil?: AbortSignal;
}

/** An attempt whose stream has been read up to the cursor. */
interface Reading {
  worker: string;
  attempt: Attempt;
  cursor: Cursor;
}

/** A journal that is read from its start, and the entries that make an item and were not taken yet. */
interface Replay {
  journal: Journal;
  entries: JournalEntry[];
}

const POLL_MS = 1000;

/** Yields what has happened in the fleet, in time order. */
export async function* feed(fleet: Fleet, options: FeedOptions = {}): AsyncGenerator<FeedItem> {
  const { workers = [], types = [], followUntil } = options;
  const unknown = types.find((type) => !FEED_TYPES.includes(type));
  if (unknown !== undefined)
    throw badInput(`an event's type is one of ${FEED_TYPES.join(", ")}, but got "${unknown}".`);
  const snapshot = await fleet.snapshot();
  for (const id of workers) workerNamed(snapshot.definition, id);
  const wantsWorker = (worker: string | null): boolean => workers.length === 0 || workers.includes(worker ?? "");
  const isWanted = ({ worker, type }: FeedItem): boolean =>
    wantsWorker(worker) && (types.length === 0 || types.includes(type));

  // The fleet's own journal cannot serve here, since it has skipped the entries before its bookmark.
  const replay: Replay = { journal: new Journal(fleet.root), entries: [] };
  replay.journal.onEntry = (entry) => itemsOfEntry(entry).length > 0 && replay.entries.push(entry);
  const recorded = replay.journal.read();
  const state = recorded.id === null ? snapshot.state : recorded;
  const past = recorded.id === null ? await fleet.history(snapshot.definition) : replay.entries.splice(0);
  const readings = [...state.workers].flatMap(([worker, { attempts }]) =>
    wantsWorker(worker) ? attempts.map((attempt) => ({ worker, attempt, cursor: cursorAt(0) })) : [],
  );
  for (const item of mergeByTime(pastSources(fleet.root, state, readings, past))) if (isWanted(item)) yield item;
  if (!followUntil) return;

  // If a journal is created later, it starts with the history that was just shown.
  const shown = new Set(
    recorded.id === null ? readings.map(({ worker, attempt }) => `${worker} ${attempt.token}`) : [],
  );
  for await (const items of newItems(replay, { readings, shown, wantsWorker }, followUntil))
    for (const item of items) if (isWanted(item)) yield item;
}

interface Position {
  readings: Reading[];
  /** "<worker> <token>" of the attempts whose entries are to be skipped. */
  shown: Set<string>;
  wantsWorker(worker: string): boolean;
}

/** Follows the journal and the streams of running attempts, and yields the items that each change brings. */
async function* newItems(
  { journal, entries }: Replay,
  { readings, shown, wantsWorker }: Position,
  until: AbortSignal,
): AsyncGenerator<FeedItem[]> {
  const changes = watchChanges(journal.path);
  const followers = new Map<string, Follower>();
  // An attempt that was lost can be reopened, and its stream then goes on where it was.
  const latest = new Map(readings.map((reading) => [reading.worker, reading]));
  const items: FeedItem[] = [];

  function add(item: FeedItem | undefined): void {
    if (item && items.push(item) === 1) changes.markChanged();
  }

  function follow({ worker, attempt, cursor }: Reading): void {
    const locate = (): string => filesOf(workerPaths(journal.root, worker), attempt, true).stream;
    const onEvent: EventHandler = (event) => add(itemOfEvent(event, worker, Date.now()));
    followers.set(worker, followStream(locate, providerNamed(attempt.provider).parse, cursor, onEvent));
  }

  function addEntry(entry: JournalEntry, state: FleetState): void {
    if ("token" in entry && shown.has(`${entry.worker} ${entry.token}`)) return;
    for (const worker of workersEndedBy(entry)) {
      followers.get(worker)?.finish();
      followers.delete(worker);
    }
    itemsOfEntry(entry).forEach(add);
    if (entry.type !== "started" || !wantsWorker(entry.worker) || followers.has(entry.worker)) return;
    const attempt = state.workers.get(entry.worker)?.attempts.find(({ number }) => number === entry.attempt);
    if (!attempt) return;
    const before = latest.get(entry.worker);
    const cursor = before?.attempt.number === attempt.number ? before.cursor : cursorAt(0);
    const reading = { worker: entry.worker, attempt, cursor };
    latest.set(entry.worker, reading);
    follow(reading);
  }

  until.addEventListener("abort", changes.markChanged);
  try {
    readings.filter(({ attempt }) => attempt.phase.kind !== "ended").forEach(follow);
    for (; ; await changes.next(POLL_MS)) {
      const isLastRound = until.aborted;
      const state = journal.read();
      for (const entry of entries.splice(0)) addEntry(entry, state);
      for (const follower of followers.values()) follower.poll();
      yield items.splice(0);
      if (isLastRound) return;
    }
  } finally {
    until.removeEventListener("abort", changes.markChanged);
    for (const follower of followers.values()) follower.finish();
    changes.close();
  }
}

function workersEndedBy(entry: JournalEntry): string[] {
  if (entry.type === "repeated") return entry.workers;
  if (entry.type === "picked") return entry.losers.map(({ id }) => id);
  return entry.type === "ended" ? [entry.worker] : [];
}

const filesIn = (root: string, state: FleetState, worker: string, attempt: Attempt): AttemptFiles =>
  filesOf(workerPaths(root, worker), attempt, state.workers.get(worker)?.attempts.at(-1)?.number === attempt.number);

/** Each attempt is one source, from its start to its end, so that a wrong clock cannot reorder its items. */
function pastSources(root: string, state: FleetState, readings: Reading[], entries: JournalEntry[]): Source[] {
  const byAttempt = new Map(readings.map((reading) => [`${reading.worker} ${reading.attempt.number}`, reading]));
  const ends = new Map(
    entries.flatMap((entry) => (entry.type === "ended" ? [[`${entry.worker} ${entry.token}`, entry]] : [])),
  );
  // An end from which the attempt was reopened is not its last item.
  const lastEnds = new Set<JournalEntry | undefined>(
    readings.map(({ worker, attempt }) => ends.get(`${worker} ${attempt.token}`)),
  );
  return entries.flatMap((entry) => {
    const items = itemsOfEntry(entry);
    const [item] = items;
    if (!item || lastEnds.has(entry)) return [];
    const key = entry.type === "started" ? `${entry.worker} ${entry.attempt}` : "";
    const reading = byAttempt.get(key);
    if (!reading) return { from: item.timestamp, items: items.values() };
    byAttempt.delete(key);
    const end = ends.get(`${reading.worker} ${reading.attempt.token}`);
    const files = filesIn(root, state, reading.worker, reading.attempt);
    return { from: item.timestamp, items: itemsOfAttempt(reading, files, item, end && itemOfEntry(end)) };
  });
}

function* itemsOfAttempt(
  { worker, attempt, cursor }: Reading,
  files: AttemptFiles,
  start: FeedItem,
  end: FeedItem | undefined,
): Generator<FeedItem> {
  const timeOf = readArrivalTimes(files.times, attempt.startedAt);
  const latest = end ? Date.parse(end.timestamp) : Number.POSITIVE_INFINITY;
  const items: FeedItem[] = [start];
  const reader = streamReader(
    providerNamed(attempt.provider).parse,
    (event, offset) => {
      const item = itemOfEvent(event, worker, Math.max(attempt.startedAt, Math.min(timeOf(offset), latest)));
      if (item) items.push(item);
    },
    cursor,
  );
  try {
    for (const chunk of chunksOf(files.stream)) {
      reader.push(chunk);
      yield* items.splice(0);
    }
  } catch (error) {
    warn(`could not read ${files.stream}: ${describeFailure(error)}`);
  }
  if (attempt.phase.kind === "ended") reader.flush();
  cursor.offset = reader.offset;
  yield* [...items, ...(end ? [end] : [])];
}
