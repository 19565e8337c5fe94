import { useRef, useState } from "preact/hooks";
import type { Transcript } from "../../../../engine/status/schemas/transcript.ts";
import { get } from "../../data/api.ts";
import { type Polled, usePoll } from "../../data/poll.ts";
import { toastError } from "../../ui/toasts.tsx";
import { type Excerpt, isFull, withEarlier, withLater } from "./excerpt.ts";

const LIVE_MS = 500;
const CATCHING_UP_MS = 30;

export interface LoadedTranscript
  extends Pick<Transcript, "attempt" | "is_plain_text" | "has_more" | "ended" | "stderr"> {
  excerpt: Excerpt;
  /** True if the reader went so far back that the end was dropped. Later parts are then loaded only on request. */
  isBehind: boolean;
}

export interface Reader extends Polled<LoadedTranscript> {
  readEarlier(): Promise<void>;
  readLater(): Promise<void>;
  /** Loads the end of the transcript, skipping whatever lies between. */
  skipToEnd(): Promise<void>;
}

const startOf = (transcript: LoadedTranscript | undefined): number | undefined => transcript?.excerpt[0]?.from;
const endOf = (transcript: LoadedTranscript | undefined): number | undefined => transcript?.excerpt.at(-1)?.next;

/** Loads a transcript as it grows. Once the excerpt is full, more is loaded only while the reader is at the end. */
export function useTranscript(path: string, attempt: number | undefined, isFollowing: boolean): Reader {
  const [transcript, setTranscript] = useState<LoadedTranscript>();
  const latest = useRef<LoadedTranscript>();
  function show(next: LoadedTranscript): void {
    latest.current = next;
    setTranscript(next);
  }

  function fetchPart(offset: { from?: number; before?: number }, signal?: AbortSignal): Promise<Transcript> {
    const wanted = Object.entries({ attempt: latest.current?.attempt ?? attempt, ...offset });
    const query = wanted.flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
    return get(`${path}/transcript?${query.join("&")}`, signal);
  }

  async function readEnd(signal?: AbortSignal): Promise<void> {
    const { from, next, items, ...state } = await fetchPart({}, signal);
    show({ ...state, excerpt: [{ from, next, items }], isBehind: false });
  }

  // A response is dropped if it is no longer adjacent to the excerpt.
  async function readOn(signal?: AbortSignal): Promise<void> {
    const { from, next, items, ...state } = await fetchPart({ from: endOf(latest.current) }, signal);
    const held = latest.current;
    if (!held || from !== endOf(held)) return;
    show({
      ...state,
      excerpt: withLater(held.excerpt, { from, next, items }),
      isBehind: held.isBehind && state.has_more,
    });
  }

  async function readBack(): Promise<void> {
    const before = startOf(latest.current);
    const part = await fetchPart({ before });
    const held = latest.current;
    if (!held || before !== startOf(held)) return;
    const excerpt = withEarlier(held.excerpt, part);
    show({ ...held, excerpt, isBehind: held.isBehind || excerpt.at(-1) !== held.excerpt.at(-1) });
  }

  const isComplete = transcript?.ended && !transcript.has_more;
  const isPollingPaused =
    isComplete || transcript?.isBehind || (transcript && !isFollowing && isFull(transcript.excerpt));
  async function poll(signal: AbortSignal): Promise<void> {
    if (!isPollingPaused) await (latest.current ? readOn : readEnd)(signal);
  }
  return {
    ...usePoll(path, poll, isPollingPaused ? null : transcript?.has_more ? CATCHING_UP_MS : LIVE_MS),
    data: transcript,
    readEarlier: () => readBack().catch(toastError),
    readLater: () => readOn().catch(toastError),
    skipToEnd: () => readEnd().catch(toastError),
  };
}
