import type { Transcript } from "../../../http/shapes/worker.ts";

export type Item = Transcript["items"][number];

/** One response's worth of a transcript. */
export type Part = Pick<Transcript, "from" | "next" | "items">;

/** The stretch of a transcript that the page holds: parts that follow one another in the stream. */
export type Excerpt = readonly Part[];

/** In items. A long text weighs as several. */
const MOST_WEIGHT = 3000;
const CHARACTERS_PER_ITEM = 500;

const lengthOf = (item: Item): number => (item.type === "tool" ? item.subject : item.text).length;

const weightOf = ({ items }: Part): number =>
  items.reduce((sum, item) => sum + 1 + Math.floor(lengthOf(item) / CHARACTERS_PER_ITEM), 0);

/** The index of the part that crosses the limit, or -1. */
function overflowAt(parts: Excerpt): number {
  let weight = 0;
  return parts.findIndex((part) => {
    weight += weightOf(part);
    return weight > MOST_WEIGHT;
  });
}

export const isFull = (excerpt: Excerpt): boolean => overflowAt(excerpt) !== -1;

/** Two parts stay in any case: the new one, and the one that is being read. */
const bounded = (parts: Part[]): Part[] => (isFull(parts) ? parts.slice(0, Math.max(2, overflowAt(parts) + 1)) : parts);

/** Reads on, and lets go of the oldest parts. */
export function withLater(excerpt: Excerpt, { from, next, items }: Part): Excerpt {
  const last = excerpt.at(-1);
  if (last && items.length === 0) return next === last.next ? excerpt : excerpt.with(-1, { ...last, next });
  const earlier = last?.from === from ? excerpt.slice(0, -1) : excerpt;
  return bounded([...earlier, { from, next, items }].reverse()).reverse();
}

/** Reads back, and lets go of the newest parts. */
export const withEarlier = (excerpt: Excerpt, { from, next, items }: Part): Excerpt =>
  bounded([{ from, next, items }, ...excerpt]);
