import { useRef, useState } from "preact/hooks";
import type { Transcript } from "../../../server/shapes/worker.ts";
import { get, messageOf } from "../../data/api.ts";
import { type Polled, usePoll } from "../../data/poll.ts";
import { toast } from "../../ui/toasts.tsx";
import { type Excerpt, isFull, withEarlier, withLater } from "./excerpt.ts";

const LIVE_MS = 500;
const CATCHING_UP_MS = 30;

export interface Reading extends Pick<Transcript, "attempt" | "is_plain_text" | "has_more" | "ended" | "stderr"> {
  excerpt: Excerpt;
}

export interface Reader extends Polled<Reading> {
  readEarlier(): Promise<void>;
  /** Leaves out whatever lies between. */
  skipToEnd(): void;
}

/** Reads on as the stream grows. Once the page holds its fill, that waits until the reader is at the end. */
export function useTranscript(path: string, attempt: number | undefined, isFollowing: boolean): Reader {
  const [reading, setReading] = useState<Reading>();
  const latest = useRef<Reading>();
  const skips = useRef(false);
  function show(next: Reading): void {
    latest.current = next;
    setReading(next);
  }

  function fetchPart(offset: { from?: number; before?: number }, signal?: AbortSignal): Promise<Transcript> {
    const wanted = Object.entries({ attempt: latest.current?.attempt ?? attempt, ...offset });
    const query = wanted.flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
    return get(`${path}/transcript?${query.join("&")}`, signal);
  }

  const end = (): number | undefined => (skips.current ? undefined : latest.current?.excerpt.at(-1)?.next);

  async function readOn(signal: AbortSignal): Promise<void> {
    const from = end();
    const { items, next, from: start, ...state } = await fetchPart({ from }, signal);
    if (from !== end()) return;
    skips.current = false;
    const held = from === undefined ? [] : (latest.current?.excerpt ?? []);
    show({ ...state, excerpt: withLater(held, { from: start, next, items }) });
  }

  async function readEarlier(): Promise<void> {
    const start = (): number | undefined => latest.current?.excerpt[0]?.from;
    const before = start();
    try {
      const part = await fetchPart({ before });
      if (!latest.current || before !== start()) return;
      const { excerpt: held, has_more } = latest.current;
      const excerpt = withEarlier(held, part);
      show({ ...latest.current, excerpt, has_more: has_more || excerpt.at(-1) !== held.at(-1) });
    } catch (error) {
      toast("bad", messageOf(error));
    }
  }

  const rests = reading && ((reading.ended && !reading.has_more) || (!isFollowing && isFull(reading.excerpt)));
  const polled = usePoll(
    path,
    async (signal) => (rests && !skips.current ? undefined : readOn(signal)),
    rests ? null : reading?.has_more ? CATCHING_UP_MS : LIVE_MS,
  );
  function skipToEnd(): void {
    skips.current = true;
    polled.refresh();
  }
  return { ...polled, data: reading, readEarlier, skipToEnd };
}
