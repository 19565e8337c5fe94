import { badInput, conflict } from "../../system/errors.ts";
import type { Log } from "../../system/log.ts";
import { shellQuote } from "../../system/text/text.ts";
import { describeChanges } from "../definition/changes.ts";
import type { Worker } from "../definition/definition.ts";
import { agentIndexFor } from "../definition/fallback.ts";
import { hostNamed, LOCAL } from "../definition/host.ts";
import { usesRounds } from "../definition/judges.ts";
import { providerNameOf } from "../definition/own-provider.ts";
import { workerNamed } from "../definition/worker-named.ts";
import type { Fleet } from "../fleet.ts";
import { type FollowUp, isQuestion, type JournalEvent } from "../journal/events.ts";
import { membersOf } from "../journal/groups.ts";
import { isSupervised } from "../journal/liveness.ts";
import { type FleetState, latestAttempt, outcomeOf, providerNameIn } from "../journal/state.ts";
import { asWritten } from "../scheduler/members.ts";
import { isHeld } from "../scheduler/readiness.ts";
import { fleetArgumentFor } from "../state-dir/names.ts";
import type { Pin } from "../state-dir/pin.ts";
import type { Caller } from "./caller.ts";
import { requireStartable } from "./caller-environment.ts";
import { idleDescendants, isIdle, queue } from "./change.ts";
import { launchNotes } from "./preflight.ts";
import { eventsToRun, mustBeReopened, refuseJudge, restOfFailedLoop } from "./rounds.ts";
import { transact } from "./transact.ts";
import { validateForStart } from "./validate.ts";

export interface RelaunchOptions {
  /** Continues the conversation of the last attempt. */
  continue?: boolean;
  /** What to say to the agent. It needs `continue`. */
  message?: string;
  /** Starts over in a new workspace. */
  fresh?: boolean;
}

/** Pins fleet.json as it is now, and runs one ended worker again. */
export async function relaunch(fleet: Fleet, caller: Caller, id: string, options: RelaunchOptions = {}): Promise<void> {
  if (id === "all") throw badInput("relaunch-worker takes one worker. `fleet launch` runs all that are not DONE.");
  if (options.message !== undefined && !options.continue)
    throw badInput("--message needs --continue. To start afresh, edit the prompt.");
  if (options.message?.trim() === "") throw badInput("--message is empty.");
  if (options.fresh && options.continue) throw badInput("--fresh starts over, and so cannot go with --continue.");
  const pin = await validateForStart(fleet, caller, "continue");
  const worker = workerNamed(pin.definition, id);
  if (options.continue && worker.for_each)
    throw badInput(`"${id}" is a group, which has no conversation. Continue one of its members.`);
  requireStartable(fleet, [{ ...worker, hold: false }]);
  const notes: string[] = [];
  const feedback = options.continue ? await feedbackFor(fleet, worker, (note) => notes.push(note)) : [];
  const message = [...(options.message ? [options.message] : []), ...feedback].join("\n\n") || undefined;

  await transact(fleet, caller, pin.definition, (state, pinned) => {
    requireRelaunchable(fleet.root, id, state, pin, pinned);
    if (worker.judges !== undefined) {
      const events = eventsToRun(state, [worker]);
      if (events.length === 0)
        refuseJudge(worker, (subject) => `It runs again when "${subject}" does, so relaunch that.`);
      return { pin, events };
    }
    if (options.continue && message === undefined && mustBeReopened(state, worker))
      return { pin, events: eventsToRun(state, [worker]) };
    const released: JournalEvent[] = isHeld(state, worker) ? [{ type: "released", worker: id }] : [];
    const others = new Set([
      ...idleDescendants(pin, state, id),
      ...addedWorkers(pin, pinned, state),
      ...restOfFailedLoop(pin.definition, state, worker).map((each) => each.id),
    ]);
    const members = membersOf(state, id).flatMap((member) => (isRerunWith(worker, state, member.id) ? member.id : []));
    const relaunched = worker.for_each ? [id, ...members] : [id];
    for (const each of relaunched) others.delete(each);
    const followUp = followUpFor(worker, state, { ...options, message });
    const queued = followUp
      ? [...queue(relaunched, followUp), ...queue([...others])]
      : queue([...relaunched, ...others]);
    return { pin, events: [...released, ...queued] };
  });
  for (const note of [...notes, ...launchNotes(fleet.root, pin.definition, [worker])]) caller.log(note);
}

/** Returns what reviewers and checks have said about the worker's pull request, if it has an open one. */
async function feedbackFor(fleet: Fleet, { id, merge }: Worker, log: Log): Promise<string[]> {
  const record = merge === "pr" ? fleet.journal.read().workers.get(id) : undefined;
  const pullRequest = record?.work?.pullRequest;
  const outcome = outcomeOf(record);
  // A fleet that was not launched here is not trusted to choose the hosts that gh connects to.
  if (!pullRequest || pullRequest.state === "MERGED" || !outcome || !fleet.pin()) return [];
  const { feedbackOnPullRequest } = await import("../git/github/feedback.ts");
  return feedbackOnPullRequest(pullRequest.url, outcome, log);
}

/** A group's members run again if they have not succeeded. Once a candidate has won, all of them compete again. */
function isRerunWith(group: Worker, state: FleetState, member: string): boolean {
  const hasWinner = group.candidates && outcomeOf(state.workers.get(group.id))?.status === "DONE";
  return hasWinner || (outcomeOf(state.workers.get(member))?.status ?? "DONE") !== "DONE";
}

function followUpFor(worker: Worker, state: FleetState, options: RelaunchOptions): FollowUp | undefined {
  if (options.fresh) return { conversation: null, message: null, isFresh: true };
  if (options.continue) return { conversation: conversationOf(worker, state), message: options.message ?? null };
  return undefined;
}

function requireRelaunchable(root: string, id: string, state: FleetState, pin: Pin, pinned: Pin | undefined): void {
  const handle = (): string => fleetArgumentFor(root, pin.definition.name);
  if (state.workers.size === 0) throw badInput(`the fleet was never launched. Start it with: fleet launch ${handle()}`);
  const phase = latestAttempt(state, id)?.phase.kind ?? "ended";
  if (phase !== "ended") {
    const doing =
      phase === "running"
        ? "is already running"
        : latestAttempt(state, id)?.submission
          ? "is in the middle of its rounds"
          : "is waiting out a usage limit";
    throw conflict(`worker "${id}" ${doing}. To start it over, first: fleet kill ${handle()} ${shellQuote(id)}`);
  }
  const isUnchanged = pinned && describeChanges(asWritten(pinned).definition, asWritten(pin).definition).length === 0;
  const { queued } = state.workers.get(id) ?? {};
  if (queued && !queued.ifStale && isSupervised(root, state) && isUnchanged) {
    throw conflict(
      `worker "${id}" is already queued, and reads its prompt when it starts. See: fleet status ${handle()}`,
    );
  }
}

function conversationOf(worker: Worker, state: FleetState): string | null {
  const { id } = worker;
  const attempt = latestAttempt(state, id);
  const conversation = attempt?.progress.conversation;
  const outcome = outcomeOf(state.workers.get(id));
  // A conflict between dependencies fails a worker before its agent has run. A new conversation can resolve it.
  if (!conversation && outcome?.status === "FAILED" && outcome.reason === "merge-conflict") return null;
  // Continuing these grants more rounds, and each round of theirs is a new conversation.
  if (worker.optimize || (worker.loop && !isQuestion(outcome))) return null;
  if (!conversation && usesRounds(worker) && worker.command !== null) return null;
  if (!conversation) throw badInput(`worker "${id}" has no conversation to continue. Relaunch it without --continue.`);
  if (agentIndexFor(worker, attempt) < 0)
    throw badInput(
      `the conversation of "${id}" is with ${providerNameIn(attempt)}, and ${providerNameOf(worker)} cannot continue it.`,
    );
  if (hostNamed(worker, attempt.host)) return conversation;
  throw badInput(
    `the conversation of "${id}" is on host "${attempt.host ?? LOCAL.name}", which its "host" no longer names. ` +
      "Put that back, or relaunch it without --continue.",
  );
}

/** Returns the workers that were added to fleet.json since it was pinned, unless the fleet is stopped. */
function addedWorkers({ definition }: Pin, pinned: Pin | undefined, state: FleetState): string[] {
  if (!pinned || state.isStopped) return [];
  const known = new Set(pinned.definition.workers.map(({ id }) => id));
  return definition.workers.flatMap(({ id, judges }) => (!judges && !known.has(id) && isIdle(state, id) ? id : []));
}
