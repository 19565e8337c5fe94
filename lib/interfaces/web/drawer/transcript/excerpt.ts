import type { Transcript } from "../../../../engine/status/schemas/transcript.ts";

export type Item = Transcript["items"][number];

/** The part of a transcript that one HTTP response holds. */
export type Part = Pick<Transcript, "from" | "next" | "items">;

/** The consecutive parts of a transcript that the page holds. */
export type Excerpt = readonly Part[];

/** The most items to hold. A long text counts as several. */
const MAX_WEIGHT = 3000;
const CHARACTERS_PER_ITEM = 500;

const lengthOf = (item: Item): number => (item.type === "tool" ? item.subject : item.text).length;

const weightOf = ({ items }: Part): number =>
  items.reduce((sum, item) => sum + 1 + Math.floor(lengthOf(item) / CHARACTERS_PER_ITEM), 0);

/** Returns the index of the part that crosses the limit, or -1. */
function overflowAt(parts: Excerpt): number {
  let weight = 0;
  return parts.findIndex((part) => {
    weight += weightOf(part);
    return weight > MAX_WEIGHT;
  });
}

export const isFull = (excerpt: Excerpt): boolean => overflowAt(excerpt) !== -1;

/** Drops the parts beyond the limit. It always keeps two: the new one, and the one that is being read. */
const bounded = (parts: Part[]): Part[] => (isFull(parts) ? parts.slice(0, Math.max(2, overflowAt(parts) + 1)) : parts);

/** Appends a part, and drops the oldest ones if the excerpt is full. */
export function withLater(excerpt: Excerpt, { from, next, items }: Part): Excerpt {
  const last = excerpt.at(-1);
  if (last && items.length === 0) return next === last.next ? excerpt : excerpt.with(-1, { ...last, next });
  const earlier = last?.from === from ? excerpt.slice(0, -1) : excerpt;
  return bounded([...earlier, { from, next, items }].reverse()).reverse();
}

/** Prepends a part, and drops the newest ones if the excerpt is full. */
export const withEarlier = (excerpt: Excerpt, { from, next, items }: Part): Excerpt =>
  bounded([{ from, next, items }, ...excerpt]);
