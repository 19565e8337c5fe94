import { badInput } from "../../system/errors.ts";
import { newToken } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { hostNamed } from "../definition/host.ts";
import type { Mail } from "../journal/events.ts";
import { type FleetState, isRunning, latestAttempt, outcomeOf } from "../journal/state.ts";
import { variablesFor } from "../state-dir/environment.ts";
import { callingWorker } from "../state-dir/standing.ts";
import { FleetReader } from "../status/reader.ts";
import type { Vet } from "./admit.ts";
import { requireUnconfined } from "./delegation.ts";
import { type Notify, operate, workerNamed } from "./operate.ts";
import { requirePrograms } from "./preflight.ts";
import { type Intent, idleDescendants, setGoing } from "./set-going.ts";
import { pinInForce } from "./start.ts";

export const MESSAGE_TYPES = ["handoff", "request", "status"] as const;

export const DELIVERIES = {
  "with-prompt": "is waiting, and gets it with its prompt",
  "after-run": "is at work, and gets it when its current run ends, before it counts as DONE",
  "follow-up": "had ended, and gets it in a follow-up attempt",
  "next-attempt": "has ended. A worker's message starts nothing, so it waits for the next attempt",
} as const;

export type Delivery = keyof typeof DELIVERIES;

export interface Letter {
  text: string;
  kind?: (typeof MESSAGE_TYPES)[number];
  vet?: Vet;
}

const LONGEST = 1 << 20;

/** Puts a message into the journal, and says how it will reach the worker. */
export async function message(
  root: string,
  id: string,
  { text, kind, vet }: Letter,
  notify: Notify,
): Promise<Delivery> {
  if (!/\S/.test(text)) throw badInput("the message is empty.");
  if (text.length > LONGEST)
    throw badInput("the message is longer than the limit of 1 MiB. Put it in a file, and name that.");
  const caller = callingWorker();
  if (caller) requireUnconfined(root);
  const mail: Mail = { id: newToken(), from: caller?.id ?? null, kind: kind ?? null, text };
  const event = { type: "mailed", worker: id, mail } as const;
  const { definition } = await new FleetReader(root).look();
  workerNamed(definition, id);

  // Under the lock, a worker that is still running is sure to see its mail before it ends as DONE.
  const delivery = await operate(root, definition, (state) => (journal) => {
    const delivery = deliveryIn(state, id, mail);
    if (delivery !== "follow-up") journal.append(event);
    return delivery;
  });
  if (delivery !== "follow-up") return delivery;

  const pin = await pinInForce(root, notify, vet);
  const worker = workerNamed(pin.definition, id);
  variablesFor(root, worker);
  requirePrograms(root, [worker]);
  let latest: Delivery = delivery;
  const intention = (state: FleetState): Intent => {
    latest = deliveryIn(state, id, mail);
    if (latest !== "follow-up") return { queue: [], events: [event] };
    const followUp = { conversation: conversationOf(worker, state), message: null };
    return { queue: [id, ...idleDescendants(pin, state, id)], followUp, events: [event] };
  };
  await setGoing(root, pin, intention, notify);
  return latest;
}

function deliveryIn(state: FleetState, id: string, { from }: Mail): Delivery {
  if (outcomeOf(state.workers.get(id))) return from === null ? "follow-up" : "next-attempt";
  return isRunning(latestAttempt(state, id)) ? "after-run" : "with-prompt";
}

function conversationOf(worker: Worker, state: FleetState): string | null {
  const attempt = latestAttempt(state, worker.id);
  return attempt?.provider === worker.provider && hostNamed(worker, attempt.host)
    ? attempt.progress.conversation
    : null;
}
