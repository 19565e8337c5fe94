import type { FeedItem } from "../schemas/feed.ts";

/** Items that are already in order. None of them is earlier than `from`. */
export interface Source {
  from: string;
  items: Iterator<FeedItem>;
}

/**
 * Yields the items in time order, and at equal times in the order of the sources. A source is opened only when its time
 * has come, so no more files are open than workers ran at once.
 */
export function* mergeByTime(sources: Source[]): Generator<FeedItem> {
  const waiting = sources.toSorted((a, b) => Date.parse(a.from) - Date.parse(b.from)).reverse();
  const open = new Map<Source, FeedItem>();
  const advance = (source: Source): void => {
    const { done, value } = source.items.next();
    if (done) open.delete(source);
    else open.set(source, value);
  };

  while (waiting.length > 0 || open.size > 0) {
    let first: [Source, FeedItem] | undefined;
    for (const head of open) if (!first || head[1].timestamp < first[1].timestamp) first = head;
    const next = waiting.at(-1);
    if (next && (!first || next.from < first[1].timestamp)) {
      waiting.pop();
      advance(next);
    } else if (first) {
      yield first[1];
      advance(first[0]);
    }
  }
}
