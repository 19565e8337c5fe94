import { useRef, useState } from "preact/hooks";
import type { Screen } from "../../../http/shapes/worker.ts";
import { get } from "../../data/api.ts";
import { type Polled, usePoll } from "../../data/poll.ts";

const [BUSY_MS, CALM_MS, ABSENT_MS] = [80, 400, 3000];

/** Polling is faster for this long after a change, since more changes are likely. */
const BUSY_FOR_MS = 2000;

export type Act = (request: () => Promise<Screen>) => Promise<void>;

/** Returns the latest screen, from polling or from a response to `act`. An older screen never replaces a newer one. */
export function useConversation(path: string): Polled<Screen> & { act: Act } {
  const [screen, setScreen] = useState<Screen>();
  const seen = useRef({ answers: 0, text: "", changedAt: 0 }).current;
  function show(next: Screen): void {
    const text = JSON.stringify(next);
    if (text === seen.text) return;
    Object.assign(seen, { text, changedAt: performance.now() });
    setScreen(next);
  }

  async function poll(signal: AbortSignal): Promise<void> {
    const { answers } = seen;
    const polled = await get<Screen>(path, signal);
    if (answers === seen.answers) show(polled);
  }

  const isBusy = performance.now() - seen.changedAt < BUSY_FOR_MS;
  const polled = usePoll(path, poll, screen?.state !== "live" ? ABSENT_MS : isBusy ? BUSY_MS : CALM_MS);
  const act: Act = async (request) => {
    const answer = await request();
    seen.answers++;
    show(answer);
    polled.refresh();
  };
  return { ...polled, data: screen, act };
}
