import { chunksOf } from "../../../system/fs/files.ts";
import { watchChanges } from "../../../system/fs/watch.ts";
import { workerNamed } from "../../control/operate.ts";
import type { JournalEntry } from "../../journal/events.ts";
import { Journal } from "../../journal/journal.ts";
import { workerPaths } from "../../journal/layout.ts";
import type { Attempt, FleetState } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { type AttemptFiles, filesOf } from "../../streams/attempt-files.ts";
import { type Follower, followStream } from "../../streams/follow.ts";
import { type Cursor, cursorAt, type EventHandler, streamReader } from "../../streams/reader.ts";
import { readTimes } from "../../streams/times.ts";
import type { Look } from "../look.ts";
import { FleetReader } from "../reader.ts";
import { type FeedItem, type FeedType, itemOfEntry, itemOfEvent } from "./items.ts";
import { mergeByTime, type Source } from "./merge.ts";

export interface FeedOptions {
  /** Empty is all; so for `types`. */
  workers: string[];
  types: FeedType[];
  follows: boolean;
}

/** An attempt whose stream has been read up to the cursor. */
interface Reading {
  worker: string;
  attempt: Attempt;
  cursor: Cursor;
}

const SAFETY_NET_MS = 1000;

/** Hands over what has happened, in time order, and then what happens. With `follows` it never returns. */
export async function feed(
  look: Look,
  { workers, types, follows }: FeedOptions,
  onItem: (item: FeedItem) => unknown,
): Promise<void> {
  const { root } = look;
  for (const id of workers) workerNamed(look.definition, id);
  const isWanted = (worker: string | null): boolean => workers.length === 0 || workers.includes(worker ?? "");
  const emit = (item: FeedItem | undefined): unknown =>
    item && isWanted(item.worker) && (types.length === 0 || types.includes(item.type)) && onItem(item);

  const journal = new Journal(root);
  let entries: JournalEntry[] = [];
  journal.onEntry = (entry) => itemOfEntry(entry) && entries.push(entry);
  const recorded = journal.read();
  const hasJournal = recorded.id !== null;
  const state = hasJournal ? recorded : look.state;
  if (!hasJournal) entries = await new FleetReader(root).history(look.definition);

  const readings = [...state.workers].flatMap(([worker, { attempts }]) =>
    isWanted(worker) ? attempts.map((attempt) => ({ worker, attempt, cursor: cursorAt(0) })) : [],
  );
  const sources = pastSources(root, state, readings, entries.splice(0));
  for (const item of mergeByTime(sources)) await emit(item);
  if (!follows) return;

  const followers = new Map<string, Follower>();
  const follow = ({ worker, attempt, cursor }: Reading): void => {
    const locate = (): string => filesOf(workerPaths(root, worker), attempt, true).stream;
    const { parse } = providerNamed(attempt.provider);
    const onEvent: EventHandler = (event) => emit(itemOfEvent(event, worker, Date.now()));
    followers.set(worker, followStream(locate, parse, cursor, onEvent));
  };
  // A journal that is begun later opens with the history that was just shown.
  const shown = new Set(hasJournal ? [] : readings.map(({ worker, attempt }) => `${worker} ${attempt.token}`));
  for (const reading of readings) if (reading.attempt.phase.kind !== "ended") follow(reading);

  for (const changes = watchChanges(journal.path); ; await changes.next(SAFETY_NET_MS)) {
    const latest = journal.read();
    for (const entry of entries.splice(0)) {
      if ("token" in entry && shown.has(`${entry.worker} ${entry.token}`)) continue;
      if (entry.type === "ended") {
        followers.get(entry.worker)?.finish();
        followers.delete(entry.worker);
      }
      emit(itemOfEntry(entry));
      if (entry.type !== "started" || !isWanted(entry.worker) || followers.has(entry.worker)) continue;
      const attempt = latest.workers.get(entry.worker)?.attempts.find(({ number }) => number === entry.attempt);
      if (attempt) follow({ worker: entry.worker, attempt, cursor: cursorAt(0) });
    }
    for (const follower of followers.values()) follower.poll();
  }
}

const filesIn = (root: string, state: FleetState, worker: string, attempt: Attempt): AttemptFiles =>
  filesOf(workerPaths(root, worker), attempt, state.workers.get(worker)?.attempts.at(-1)?.number === attempt.number);

/** Each attempt is one source, from its start to its end, so that no clock can put its parts out of order. */
function pastSources(root: string, state: FleetState, readings: Reading[], entries: JournalEntry[]): Source[] {
  const byAttempt = new Map(readings.map((reading) => [`${reading.worker} ${reading.attempt.number}`, reading]));
  const ends = new Map(
    entries.flatMap((entry) => (entry.type === "ended" ? [[`${entry.worker} ${entry.token}`, entry]] : [])),
  );
  return entries.flatMap((entry) => {
    const item = itemOfEntry(entry);
    if (!item || entry.type === "ended") return [];
    const key = entry.type === "started" ? `${entry.worker} ${entry.attempt}` : "";
    const reading = byAttempt.get(key);
    if (!reading) return { from: item.timestamp, items: [item].values() };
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
  const timeOf = readTimes(files.times, attempt.startedAt);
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
  for (const chunk of chunksOf(files.stream)) {
    reader.push(chunk);
    yield* items.splice(0);
  }
  if (end) reader.flush();
  cursor.offset = reader.offset;
  yield* [...items, ...(end ? [end] : [])];
}
