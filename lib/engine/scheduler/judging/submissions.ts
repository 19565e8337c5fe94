import type { Worker, WorkerGraph } from "../../definition/definition.ts";
import type { JournalEvent, Submission } from "../../journal/events.ts";
import { type FleetState, isRunning, latestAttempt, openSubmission, outcomeOf } from "../../journal/state.ts";
import { ordersOf } from "../order.ts";
import { isSettledWait, type Wait } from "../waits.ts";
import { type Judgement, ruled } from "./judgement.ts";
import { judgeLoop, loopOf } from "./loop.ts";
import { judgePick } from "./pick.ts";
import { judgeReview } from "./review.ts";

export interface Judgements {
  /** What to record now. */
  events: JournalEvent[];
  /** For each worker whose work is submitted, the workers that have to act first. The list is empty if `events` rule on it. */
  awaited: Map<string, string[]>;
}

/** Looks at all submitted work. A loop, or a group of candidates, is judged once for all of its workers. */
export function judgeSubmissions(definition: WorkerGraph, state: FleetState): Judgements {
  const { byId } = ordersOf(definition);
  const judgements = new Map<string, Judgement>();
  const awaited = new Map<string, string[]>();
  for (const [id, { attempts }] of state.workers) {
    const submission = openSubmission(attempts.at(-1));
    const worker = submission && byId.get(id);
    if (!worker) continue;
    const { subject, judge } = caseOf(worker, submission, definition, state);
    const judgement = judgements.get(subject) ?? judge();
    judgements.set(subject, judgement);
    awaited.set(id, "awaits" in judgement ? judgement.awaits : []);
  }
  const events = [...judgements.values()].flatMap((judgement) => ("events" in judgement ? judgement.events : []));
  // After `kill all`, nothing is asked or ruled on.
  return { events: state.isStopped ? [] : events, awaited };
}

/** Returns how this work is judged. All work with the same `subject` is judged together. */
function caseOf(
  worker: Worker,
  submission: Submission & { position: number },
  definition: WorkerGraph,
  state: FleetState,
): { subject: string; judge(): Judgement } {
  const { id, in_loop, pick } = worker;
  const group = pick && ordersOf(definition).byId.get(worker.group ?? "");
  const { to } = submission;
  if (to === "loop" && in_loop)
    return { subject: `loop ${in_loop}`, judge: () => judgeLoop(loopOf(definition, in_loop), state) };
  if (to === "pick" && group) return { subject: `pick ${group.id}`, judge: () => judgePick(group, state) };
  if (to === "review") return { subject: id, judge: () => judgeReview(worker, submission, state) };
  // The operator has taken the worker out of its loop or its group since.
  return { subject: id, judge: () => ({ events: [ruled(state, id, { kind: "approve" })] }) };
}

/** Returns the workers whose submitted work waits only for workers that are blocked, each with that block. */
export function blocksOf({ awaited }: Judgements, state: FleetState, waits: Map<string, Wait>): [string, Wait][] {
  // The workers of a loop share one list.
  const blocks = new Map([...new Set(awaited.values())].map((others) => [others, blockOf(others, state, waits)]));
  return [...awaited].flatMap(([id, others]): [string, Wait][] => {
    const block = blocks.get(others);
    return block ? [[id, block]] : [];
  });
}

/** If none of the awaited workers can go on by itself, returns why. The worker that waits for them is blocked likewise. */
function blockOf(awaited: string[], state: FleetState, waits: Map<string, Wait>): Wait | undefined {
  const open = awaited.filter((id) => !outcomeOf(state.workers.get(id)));
  const blocks = open.flatMap((id) => {
    const wait = isRunning(latestAttempt(state, id)) ? undefined : waits.get(id);
    return wait?.status === "BLOCKED" || wait?.cause === "not-queued" ? wait : [];
  });
  if (awaited.length === 0 || blocks.length < open.length) return undefined;
  const ended = awaited.filter((id) => outcomeOf(state.workers.get(id)));
  const byItself = blocks.find((wait) => !isSettledWait(wait)) ?? blocks.find(({ cause }) => cause !== "dependency");
  return byItself ?? { status: "BLOCKED", cause: "dependency", on: ended.length > 0 ? ended : open };
}
