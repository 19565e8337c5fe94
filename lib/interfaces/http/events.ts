import type { Overview } from "../../engine/status/schemas/fleet.ts";
import { today } from "../../engine/status/spend/spending.ts";
import { monotonicMs } from "../../system/process/process.ts";
import { isoTime } from "../../system/text/format.ts";
import { changesBetween, type Event } from "./changes.ts";
import type { LiveFleets } from "./live.ts";
import type { Snapshot } from "./shapes/status.ts";

const HEARTBEAT_MS = 7000;

export const snapshotOf = (overview: Overview, isReadOnly: boolean): Snapshot => ({
  timestamp: isoTime(Date.now()),
  read_only: isReadOnly,
  ...overview,
  today: today(),
});

/**
 * Returns the stream of /events. Nothing is queued: when the client has read one batch, the next is the difference
 * between that and the present. So a slow client skips states, and takes no more memory than a fast one.
 */
export function eventStream(live: LiveFleets, isReadOnly: boolean): ReadableStream<Uint8Array> {
  const disconnected = new AbortController();
  const batches = batchesOf(live, isReadOnly, disconnected.signal);
  return new ReadableStream(
    {
      async pull(controller) {
        const { value = [] } = await batches.next();
        const text = value.map(([name, data]) => `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`).join("");
        if (!disconnected.signal.aborted) controller.enqueue(Buffer.from(text));
      },
      cancel: () => disconnected.abort(),
    },
    { highWaterMark: 0 },
  );
}

async function* batchesOf(
  live: LiveFleets,
  isReadOnly: boolean,
  disconnected: AbortSignal,
): AsyncGenerator<Event[], undefined> {
  let seen = live.latest();
  let spent = JSON.stringify(today());
  let beatAt = monotonicMs();
  yield [["snapshot", snapshotOf(seen, isReadOnly)]];
  // The watcher reports every few seconds even if nothing happens, so the heartbeat needs no timer of its own.
  while (await live.changedFrom(seen, disconnected)) {
    const latest = live.latest();
    const events = changesBetween(seen, latest) ?? [["snapshot", snapshotOf(latest, isReadOnly)]];
    const spending = today();
    if (JSON.stringify(spending) !== spent) events.push(["spend-update", { today: spending }]);
    if (monotonicMs() - beatAt >= HEARTBEAT_MS) {
      events.push(["heartbeat", { timestamp: isoTime(Date.now()) }]);
      beatAt = monotonicMs();
    }
    [seen, spent] = [latest, JSON.stringify(spending)];
    if (events.length > 0) yield events;
  }
}
