import { badInput } from "../../system/errors.ts";
import { newToken } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { agentIndexFor } from "../definition/fallback.ts";
import { hostNamed } from "../definition/host.ts";
import { singleWorkerNamed } from "../definition/worker-named.ts";
import type { Fleet } from "../fleet.ts";
import type { JournalEvent, Mail } from "../journal/events.ts";
import { type FleetState, isRunning, isSkipped, latestAttempt, outcomeOf } from "../journal/state.ts";
import { callingWorker } from "../state-dir/calling-worker.ts";
import type { Caller } from "./caller.ts";
import { requireStartable } from "./caller-environment.ts";
import { idleDescendants, queue } from "./change.ts";
import type { Delivery } from "./results.ts";
import { refuseJudge, restOfFailedLoop } from "./rounds.ts";
import { transact } from "./transact.ts";
import { pinInForce } from "./validate.ts";

export const MESSAGE_TYPES = ["handoff", "request", "status"] as const;

export const DELIVERIES: Record<Delivery, string> = {
  "with-prompt": "is waiting, and gets it with its prompt",
  "after-run": "is at work, and gets it when its current run ends, before it counts as DONE",
  "follow-up": "had ended, and gets it in a follow-up attempt",
  "next-attempt": "has ended. A worker's message starts nothing, so it waits for the next attempt",
};

export interface Message {
  text: string;
  type?: (typeof MESSAGE_TYPES)[number];
}

const MAX_LENGTH = 1 << 20;

/** Puts a message into the journal, and returns how it will reach the worker. */
export async function message(fleet: Fleet, caller: Caller, id: string, { text, type }: Message): Promise<Delivery> {
  if (!/\S/.test(text)) throw badInput("the message is empty.");
  if (text.length > MAX_LENGTH)
    throw badInput("the message is longer than the limit of 1 MiB. Put it in a file, and name that.");
  const mail: Mail = { id: newToken(), from: callingWorker()?.id ?? null, kind: type ?? null, text };
  const mailed: JournalEvent = { type: "mailed", worker: id, mail };
  const { definition } = await fleet.snapshot();
  singleWorkerNamed(definition, id);

  // A runner checks its inbox under the same lock, so a running worker sees the message before it ends as DONE.
  const first = await transact(fleet, caller, definition, (state) => {
    const delivery = deliveryIn(state, id, mail);
    return { delivery, events: delivery === "follow-up" ? [] : [mailed] };
  });
  if (first.delivery !== "follow-up") return first.delivery;

  // A follow-up starts an attempt, so it needs the checks of a start. The worker may be relaunched meanwhile.
  const pin = await pinInForce(fleet, caller);
  const worker = singleWorkerNamed(pin.definition, id);
  refuseJudge(worker, (subject) => `Its review has ended, so send the message to "${subject}".`);
  requireStartable(fleet, [{ ...worker, hold: false }]);
  const second = await transact(fleet, caller, pin.definition, (state) => {
    const delivery = deliveryIn(state, id, mail);
    if (delivery !== "follow-up") return { delivery, pin, events: [mailed] };
    const followUp = { conversation: conversationOf(worker, state), message: null };
    const others = [
      ...idleDescendants(pin, state, id),
      ...restOfFailedLoop(pin.definition, state, worker).map((each) => each.id),
    ];
    return { delivery, pin, events: [mailed, ...queue([id], followUp), ...queue(others)] };
  });
  return second.delivery;
}

function deliveryIn(state: FleetState, id: string, { from }: Mail): Delivery {
  const outcome = outcomeOf(state.workers.get(id));
  if (from === null && isSkipped(outcome))
    throw badInput(`worker "${id}" was skipped, so no agent would read the message.`);
  if (outcome) return from === null ? "follow-up" : "next-attempt";
  return isRunning(latestAttempt(state, id)) ? "after-run" : "with-prompt";
}

function conversationOf(worker: Worker, state: FleetState): string | null {
  const attempt = latestAttempt(state, worker.id);
  return attempt && agentIndexFor(worker, attempt) >= 0 && hostNamed(worker, attempt.host)
    ? attempt.progress.conversation
    : null;
}
