import type { Snapshot } from "../../http/shapes/status.ts";
import { applyEvent, EVENT_NAMES, type LiveEvent } from "./apply-event.ts";
import { recordArrival } from "./clock.ts";
import { createStore } from "./store.ts";
import { warn } from "./warnings.ts";

/** `locked` means a missing or wrong token, and `refused` a host name that the server does not allow. */
export type Connection = "connecting" | "live" | "lost" | "locked" | "refused";

export const connection = createStore<Connection>("connecting");

/** Null until the first snapshot arrives. The last one is kept while the connection is lost. */
export const liveSnapshot = createStore<Snapshot | null>(null);

/** The connection counts as lost after this long without an event, which is two and a half heartbeats. */
const SILENCE_MS = 25_000;
const RETRY_MS = [250, 1000, 2000, 5000];
/**
 * Events within this time are rendered together. The batch uses a timer, since a hidden tab gets no animation frames
 * but must still show notifications.
 */
const BATCH_MS = 30;

let source: EventSource | undefined;
let retry: number | undefined;
let failures = 0;
let lastEventAt = 0;
let batch: LiveEvent[] = [];

function flush(): void {
  const events = batch;
  batch = [];
  liveSnapshot.set(events.reduce(applyEvent, liveSnapshot.get()));
}

function receive(event: LiveEvent): void {
  lastEventAt = Date.now();
  failures = 0;
  recordArrival(event);
  if (batch.push(event) === 1) setTimeout(flush, event.name === "snapshot" ? 0 : BATCH_MS);
  if (connection.get() !== "live") connection.set("live");
}

/** Makes a request to find out why the stream was refused, which an EventSource does not tell. */
async function diagnose(): Promise<Connection> {
  try {
    const { status } = await fetch("/api/snapshot", { method: "HEAD", signal: AbortSignal.timeout(5000) });
    return status === 401 ? "locked" : status === 403 ? "refused" : "lost";
  } catch (error) {
    warn("reach the server", error);
    return "lost";
  }
}

async function fail(failed: EventSource): Promise<void> {
  // A refused stream is already closed. A broken one is closed here, or the browser would retry on its own schedule.
  const wasRefused = failed.readyState === EventSource.CLOSED;
  failed.close();
  const why = wasRefused ? await diagnose() : "lost";
  if (source !== failed) return;
  connection.set(why);
  retry = window.setTimeout(reconnect, RETRY_MS[Math.min(failures++, RETRY_MS.length - 1)]);
}

export function reconnect(): void {
  clearTimeout(retry);
  source?.close();
  lastEventAt = Date.now();
  const opened = new EventSource("/events");
  for (const name of EVENT_NAMES)
    opened.addEventListener(name, ({ data }) => receive({ name, data: JSON.parse(data) }));
  opened.onerror = () => void fail(opened);
  source = opened;
}

/**
 * After a sleep or a change of network, a dead connection can look open for minutes, so silence counts as a failure.
 */
function reconnectIfSilent(): void {
  if (Date.now() - lastEventAt < SILENCE_MS) return;
  connection.set("lost");
  reconnect();
}

export function connect(): void {
  const wake = (): void => (connection.get() === "live" ? reconnectIfSilent() : reconnect());
  setInterval(reconnectIfSilent, 2000);
  addEventListener("online", wake);
  document.addEventListener("visibilitychange", () => document.hidden || wake());
  reconnect();
}
