import { badInput, conflict } from "../../system/errors.ts";
import { listSome, shellQuote } from "../../system/text/text.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import { isCandidate } from "../definition/judges.ts";
import { workerNamed } from "../definition/worker-named.ts";
import type { Fleet } from "../fleet.ts";
import type { JournalEvent } from "../journal/events.ts";
import { needsOperator } from "../journal/findings.ts";
import { membersOf } from "../journal/groups.ts";
import { type FleetState, findingsOf, isRunning, latestAttempt, openSubmission, outcomeOf } from "../journal/state.ts";
import type { Work } from "../journal/work.ts";
import { loopOf } from "../scheduler/judging/loop.ts";
import { withMembers } from "../scheduler/members.ts";
import { descendantsOf, ordersOf } from "../scheduler/order.ts";
import { fingerprintOfDecision, wasDecided } from "../scheduler/outdated-decision.ts";
import { changeFinder } from "../stale/changes.ts";
import { fleetArgumentFor } from "../state-dir/names.ts";
import type { Pin } from "../state-dir/pin.ts";
import type { FleetSnapshot } from "../status/snapshot.ts";
import { staleIn } from "../status/snapshot.ts";
import { workForDependents } from "../supervisor/upstream.ts";
import type { Caller } from "./caller.ts";
import { requireStartable } from "./caller-environment.ts";
import { idleDescendants, queue } from "./change.ts";
import { eventsToOverrule, isInOpenLoop, pickFinalist, requireAcceptable } from "./overrule.ts";
import type { Acceptance } from "./results.ts";
import { restOfFailedLoop } from "./rounds.ts";
import { transact } from "./transact.ts";
import { pinInForce } from "./validate.ts";

export interface AcceptOptions {
  /** Whether to merge the work of a worker with `merge: "auto"`. By default only a FAILED worker's is merged. */
  merge?: boolean;
  signal?: AbortSignal;
}

/** Returns a command for this worker, as the operator would type it. */
type Suggest = (name: string, ...flags: string[]) => string;

/**
 * Marks an ended worker as DONE, and starts the workers that it blocked. Where a merge is due it comes first, and if it
 * fails the worker is not accepted. For a worker that is DONE already, this dismisses its serious findings,
 * and makes it current if it is stale. A candidate becomes the winner, and a judge takes its failed loop with it.
 */
export async function accept(
  fleet: Fleet,
  caller: Caller,
  id: string,
  options: AcceptOptions = {},
): Promise<Acceptance> {
  const snapshot = await fleet.snapshot();
  const { definition, state } = snapshot;
  const worker = workerNamed(definition, id);
  requireAcceptable(definition, state, worker);
  if (openSubmission(latestAttempt(state, id))?.to === "pick")
    return pickFinalist(fleet, caller, worker, options.merge);
  requireEnded(state, id);
  const loop = worker.loop ? restOfFailedLoop(definition, state, worker) : [];
  if (loop.length === 0) return acceptEnded(fleet, caller, snapshot, worker, options);

  const acceptOne = async (each: Worker): Promise<Acceptance> =>
    acceptEnded(
      fleet,
      caller,
      await fleet.snapshot(),
      each,
      each.merge === "auto" ? options : { signal: options.signal },
    );
  const others: string[] = [];
  for (const member of loop) others.push(describeAcceptance(member.id, await acceptOne(member)));
  const own = await acceptOne(worker);
  return { ...own, detail: [own.detail, ...others].join(" ").trim() };
}

async function acceptEnded(
  fleet: Fleet,
  caller: Caller,
  snapshot: FleetSnapshot,
  worker: Worker,
  { merge, signal }: AcceptOptions,
): Promise<Acceptance> {
  const { definition, state: seen } = snapshot;
  const { id } = worker;
  const suggest: Suggest = (name, ...flags) =>
    ["fleet", name, fleetArgumentFor(fleet.root, definition.name), shellQuote(id), ...flags].join(" ");
  if (merge && worker.merge !== "auto") {
    const instead = worker.isolation === "none" ? "" : ` To merge its branch: ${suggest("merge")}`;
    throw badInput(`--merge is for a worker with "merge": "auto", and "${id}" has "${worker.merge}".${instead}`);
  }

  const record = seen.workers.get(id);
  // A candidate that lost is stored as DONE, but its work is not merged yet.
  const status = isCandidate(worker) && record?.verdict ? "FAILED" : outcomeOf(record)?.status;
  const findings = record?.override ? [] : findingsOf(record).filter(needsOperator);
  const isMergeDue =
    worker.merge === "auto" &&
    Boolean(record?.work) &&
    (merge ?? (status === "FAILED" && !isInOpenLoop(definition, seen, worker)));
  if (isMergeDue) {
    // Whatever would refuse the acceptance must do so before the target branch moves.
    await pinForDependents(fleet, caller, id);
    const { mergeUnchecked } = await import("./branches/merge.ts");
    const failure = await mergeUnchecked(fleet, caller, id, signal);
    if (failure) {
      throw conflict(
        `worker "${id}" was not accepted, because its work could not be merged: ${failure}. ` +
          `Resolve that and accept it again, or leave the work unmerged: ${suggest("accept", "--no-merge")}`,
      );
    }
  }
  const staleReason = staleIn(snapshot).get(id);
  const isChange = status !== "DONE" || findings.length > 0 || staleReason !== undefined;
  if (isChange) await markAccepted(fleet, caller, snapshot, id);

  const accepted = fleet.journal.read().workers.get(id);
  const work = accepted?.work;
  const dismissed = [...new Set(findings.map(({ kind }) => kind))];
  const remainingReason = staleReason && staleIn(await fleet.snapshot()).get(id);
  const sentences = [
    remainingReason
      ? `It is still stale, because ${remainingReason}. Accept or rerun what it depends on first.`
      : staleReason && `It counts as current, although ${staleReason}.`,
    dismissed.length > 0 && `Its findings (${listSome(dismissed)}) no longer need you, and stay in the report.`,
    work && (isMergeDue || status !== "DONE") && describeWork(worker, work, suggest),
    work &&
      status !== "DONE" &&
      workForDependents(worker, accepted) &&
      isPassedOnUnmerged(definition, worker, work) &&
      PASSED_ON,
  ];
  return {
    result: status !== "DONE" || staleReason ? "accepted" : isChange ? "findings-dismissed" : "already-done",
    merged_into: (isMergeDue && work?.mergedInto) || null,
    detail: sentences.filter(Boolean).join(" "),
  };
}

/** Returns what `accept` did, in a few sentences. */
export function describeAcceptance(id: string, { result, merged_into, detail }: Acceptance): string {
  const headline = {
    accepted: `Accepted ${id}.`,
    "findings-dismissed": `Dismissed the findings of ${id}.`,
    "already-done": merged_into ? `${id} was DONE already.` : `Nothing to accept: ${id} is DONE.`,
  }[result];
  return `${headline} ${detail}`.trim();
}

const PASSED_ON = "The workers that depend on it start from that work, so merging theirs will merge it too.";

const isPassedOnUnmerged = (definition: Definition, { id, merge }: Worker, work: Work): boolean =>
  merge === "auto" && !work.mergedInto && work.head !== work.foundation && descendantsOf(definition, id).length > 0;

function describeWork({ merge }: Worker, work: Work, suggest: Suggest): string {
  if (work.head === work.foundation) return "It has no changes to merge.";
  if (work.mergedInto) return `Its work is merged into ${work.mergedInto}.`;
  const stays = `Its work is not merged, and stays on ${work.branch}`;
  if (merge === "auto") return `${stays}; \`${suggest("accept", "--merge")}\` merges it.`;
  if (merge === "none") return `${stays}, as it has "merge": "none"; \`${suggest("merge")}\` merges it.`;
  return work.pullRequest
    ? `Nothing was pushed or merged, and its pull request is left as it is: ${work.pullRequest.url}`
    : `${stays}. No pull request was opened: push that branch and open one yourself.`;
}

async function markAccepted(fleet: Fleet, caller: Caller, snapshot: FleetSnapshot, id: string): Promise<void> {
  const { definition, state: seen } = snapshot;
  const accepted = acceptances(snapshot, id);
  const pin = await pinForDependents(fleet, caller, id);
  await transact(fleet, caller, pin?.definition ?? definition, (state) => {
    requireEnded(state, id);
    if (latestAttempt(state, id)?.number !== latestAttempt(seen, id)?.number)
      throw conflict(`worker "${id}" has run again meanwhile. Look at its new result first.`);
    const next = pin && !state.isStopped ? idleDescendants(pin, state, id) : [];
    const worker = workerNamed(definition, id);
    requireAcceptable(definition, state, worker);
    return { pin, events: [...eventsToOverrule(definition, state, worker), ...accepted, ...queue(next)] };
  });
}

/** Returns the events that accept a worker as it stands against today's files, and for a group its stale members too. */
function acceptances(snapshot: FleetSnapshot, id: string): JournalEvent[] {
  const { root, state, definition, current = { definition, sources: [] } } = snapshot;
  const { definition: latest, sources } = withMembers(current, state);
  const { currentFingerprint } = changeFinder(root, sources, state);
  const stale = staleIn(snapshot);
  const members = membersOf(state, id).flatMap((member) => (stale.has(member.id) ? member.id : []));
  return [...members, id].map((each) => {
    const worker = ordersOf(latest).byId.get(each);
    if (worker && wasDecided(worker, state.workers.get(each)))
      return { type: "accepted", worker: each, fingerprint: fingerprintOfDecision(worker, state) };
    // A worker that never ran has no work that could become stale.
    const hasWork = worker && latestAttempt(state, each);
    return { type: "accepted", worker: each, ...(hasWork && { fingerprint: currentFingerprint(worker) }) };
  });
}

/** Returns the pin under which the worker's dependents start, or undefined if none can. Throws if they lack a program. */
async function pinForDependents(fleet: Fleet, caller: Caller, id: string): Promise<Pin | undefined> {
  const { definition, state } = await fleet.snapshot();
  const { in_loop } = workerNamed(definition, id);
  const descendants = new Set([
    ...descendantsOf(definition, id),
    ...(in_loop ? loopOf(definition, in_loop).map((each) => each.id) : []),
  ]);
  const unblocked = definition.workers.filter(
    (worker) => descendants.has(worker.id) && !outcomeOf(state.workers.get(worker.id)),
  );
  if (state.isStopped || unblocked.length === 0) return undefined;
  // Accepting applies no edit of fleet.json.
  const pin = await pinInForce(fleet, caller);
  requireStartable(fleet, unblocked);
  return pin;
}

function requireEnded(state: FleetState, id: string): void {
  if (isRunning(latestAttempt(state, id)))
    throw conflict(`worker "${id}" is still running. Only an ended worker can be accepted.`);
  if (!outcomeOf(state.workers.get(id)))
    throw badInput(`worker "${id}" has not ended. To skip it, kill it first, then accept it.`);
}
