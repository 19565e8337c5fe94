import { staysInside } from "../../../system/fs/confine.ts";
import { sizeOf } from "../../../system/fs/files.ts";
import { shorten, stripControl } from "../../../system/text/text.ts";
import { workerPaths } from "../../journal/layout.ts";
import type { Attempt } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import type { AttemptFiles } from "../../streams/attempt-files.ts";
import { filesOf } from "../../streams/attempt-files.ts";
import { lineStart, readPart } from "../../streams/excerpt.ts";
import { readArrivalTimes } from "../../streams/times.ts";
import type { FeedType } from "../constants.ts";
import type { FeedItem } from "../schemas/feed.ts";
import type { FleetSnapshot } from "../snapshot.ts";
import { itemOfEvent } from "./items.ts";
import type { TimelineIndex } from "./timeline-index.ts";

export interface Selection {
  limit: number;
  worker?: string;
  type?: FeedType;
}

const MAX_STREAMS = 40;
const TAIL_BYTES = 128 << 10;
const TEXT_LENGTH = 1000;

/**
 * Returns the latest items, oldest first. It reads only the ends of the latest streams, so a large fleet costs no more.
 */
export function recentItems(
  snapshot: FleetSnapshot,
  timelineIndex: TimelineIndex,
  { limit, worker, type }: Selection,
): FeedItem[] {
  const isWanted = (item: FeedItem): boolean =>
    item.worker === (worker ?? item.worker) && item.type === (type ?? item.type);
  const endOf = ({ phase }: Attempt): number => (phase.kind === "ended" ? phase.at : snapshot.now);
  const latestFirst = [...snapshot.state.workers]
    .filter(([id]) => type !== "state" && id === (worker ?? id))
    .flatMap(([id, { attempts }]) =>
      attempts.map((attempt) => ({ id, attempt, isLatest: attempt === attempts.at(-1) })),
    )
    .sort((a, b) => endOf(b.attempt) - endOf(a.attempt));

  let items = timelineIndex.items.filter(isWanted).slice(-limit);
  for (const { id, attempt, isLatest } of latestFirst.slice(0, MAX_STREAMS)) {
    if (items.length === limit && Date.parse(items[0]?.timestamp ?? "") > endOf(attempt)) break;
    const files = filesOf(workerPaths(snapshot.root, id), attempt, isLatest);
    const more = warnOnFailure(`read ${files.stream}`, () =>
      staysInside(snapshot.root, files.stream) ? lastItems(files, id, attempt, endOf(attempt)) : [],
    );
    items = [...items, ...(more ?? []).filter(isWanted)].sort(inOrder).slice(-limit);
  }
  return items.map((item) => ({ ...item, text: stripControl(shorten(item.text, TEXT_LENGTH)) }));
}

/** Among items with the same time, a start comes before what the agent said, and an end comes after it. */
const rankOf = ({ status }: FeedItem): number => (status === undefined ? 1 : status === "RUNNING" ? 0 : 2);

const inOrder = (a: FeedItem, b: FeedItem): number =>
  Date.parse(a.timestamp) - Date.parse(b.timestamp) || rankOf(a) - rankOf(b);

function lastItems({ stream, times }: AttemptFiles, id: string, attempt: Attempt, end: number): FeedItem[] {
  const timeOf = readArrivalTimes(times, attempt.startedAt);
  const to = sizeOf(stream);
  const part = { from: lineStart(stream, Math.max(0, to - TAIL_BYTES)), to, isFinal: attempt.phase.kind === "ended" };
  const items: FeedItem[] = [];
  readPart(stream, providerNamed(attempt.provider).parse, part, (event, offset) => {
    const item = itemOfEvent(event, id, Math.max(attempt.startedAt, Math.min(timeOf(offset), end)));
    if (item) items.push(item);
  });
  return items;
}
