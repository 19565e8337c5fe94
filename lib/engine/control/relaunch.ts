import { badInput, conflict } from "../../system/errors.ts";
import { shellQuote } from "../../system/text/text.ts";
import { describeChanges } from "../definition/changes.ts";
import type { Worker } from "../definition/definition.ts";
import { hostNamed, LOCAL } from "../definition/host.ts";
import { isSupervised } from "../journal/liveness.ts";
import { type FleetState, latestAttempt, outcomeOf } from "../journal/state.ts";
import { isHeld } from "../scheduler/plan.ts";
import { variablesFor } from "../state-dir/environment.ts";
import { handleOf } from "../state-dir/names.ts";
import type { Pin } from "../state-dir/pin.ts";
import { admit, type Vet } from "./admit.ts";
import { type Notify, workerNamed } from "./operate.ts";
import { launchNotes, requirePrograms } from "./preflight.ts";
import { type Intent, idleDescendants, isIdle, setGoing } from "./set-going.ts";

export interface RelaunchOptions {
  /** In the same conversation. */
  continues?: boolean;
  message?: string;
  /** In a new workspace. */
  isFresh?: boolean;
  vet?: Vet;
}

export async function relaunchWorker(
  root: string,
  id: string,
  options: RelaunchOptions,
  notify: Notify,
): Promise<void> {
  if (id === "all") throw badInput("relaunch-worker takes one worker. `fleet launch` runs all that are not DONE.");
  if (options.message !== undefined && !options.continues)
    throw badInput("--message needs --continue. To start afresh, edit the prompt.");
  if (options.message?.trim() === "") throw badInput("--message is empty.");
  if (options.isFresh && options.continues) throw badInput("--fresh starts over, and so cannot go with --continue.");
  const pin = await admit(root, { vet: options.vet }, notify);
  const worker = workerNamed(pin.definition, id);
  variablesFor(root, worker);
  requirePrograms(root, [worker]);

  const intention = (state: FleetState, pinned: Pin | undefined): Intent => {
    refuseIfUnderWay(root, id, state, pin, pinned);
    const conversation = options.continues ? conversationOf(worker, state) : null;
    const followUp = { conversation, message: options.message ?? null, isFresh: options.isFresh };
    return {
      queue: [...new Set([id, ...idleDescendants(pin, state, id), ...newcomers(pin, pinned, state)])],
      followUp: options.continues || options.isFresh ? followUp : undefined,
      events: isHeld(state, worker) ? [{ type: "released", worker: id }] : [],
    };
  };
  await setGoing(root, pin, intention, notify);
  launchNotes(root, pin.definition, [worker]).forEach(notify);
}

function refuseIfUnderWay(root: string, id: string, state: FleetState, pin: Pin, pinned: Pin | undefined): void {
  const handle = (): string => handleOf(root, pin.definition.name);
  if (state.workers.size === 0) throw badInput(`the fleet was never launched. Start it with: fleet launch ${handle()}`);
  const phase = latestAttempt(state, id)?.phase.kind ?? "ended";
  if (phase !== "ended") {
    const doing = phase === "running" ? "is already running" : "is waiting out a usage limit";
    throw conflict(`worker "${id}" ${doing}. To start it over, first: fleet kill ${handle()} ${shellQuote(id)}`);
  }
  const isUnchanged = pinned && describeChanges(pinned.definition, pin.definition).length === 0;
  if (state.workers.get(id)?.queued && isSupervised(root, state) && isUnchanged) {
    throw conflict(
      `worker "${id}" is already queued, and reads its prompt when it starts. See: fleet status ${handle()}`,
    );
  }
}

function conversationOf(worker: Worker, state: FleetState): string | null {
  const { id, provider } = worker;
  const attempt = latestAttempt(state, id);
  const conversation = attempt?.progress.conversation;
  const outcome = outcomeOf(state.workers.get(id));
  // A conflict can be handed to an agent that has not said a word yet.
  if (!conversation && outcome?.status === "FAILED" && outcome.reason === "merge-conflict") return null;
  if (!conversation) throw badInput(`worker "${id}" has no conversation to continue. Relaunch it without --continue.`);
  if (attempt.provider !== provider)
    throw badInput(`the conversation of "${id}" is with ${attempt.provider}, and ${provider} cannot continue it.`);
  if (hostNamed(worker, attempt.host)) return conversation;
  throw badInput(
    `the conversation of "${id}" is on host "${attempt.host ?? LOCAL.name}", which its "host" no longer names. ` +
      "Put that back, or relaunch it without --continue.",
  );
}

/** Workers that were added to a fleet that is going. */
function newcomers({ definition }: Pin, pinned: Pin | undefined, state: FleetState): string[] {
  if (!pinned || state.isStopped) return [];
  const known = new Set(pinned.definition.workers.map(({ id }) => id));
  return definition.workers.map(({ id }) => id).filter((id) => !known.has(id) && isIdle(state, id));
}
