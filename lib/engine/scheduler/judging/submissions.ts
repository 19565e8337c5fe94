import type { Worker, WorkerGraph } from "../../definition/definition.ts";
import type { JournalEvent } from "../../journal/events.ts";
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
  const { byId, topological } = ordersOf(definition);
  const judgements = new Map<string, Judgement>();
  const awaited = new Map<string, string[]>();
  for (const worker of topological) {
    const submission = openSubmission(latestAttempt(state, worker.id));
    if (!submission) continue;
    const { id, in_loop, pick } = worker;
    const group = byId.get(worker.group ?? "");
    const subject = submission.to === "loop" ? in_loop : submission.to === "pick" && pick ? group?.id : undefined;
    const judge = (): Judgement => {
      if (submission.to === "review") return judgeReview(worker, submission, state);
      // The operator has taken the worker out of its loop or its group since.
      if (subject === undefined) return { events: [ruled(state, id, { kind: "approve" })] };
      return submission.to === "loop"
        ? judgeLoop(loopOf(definition, subject), state)
        : judgePick(group as Worker, state);
    };
    const judgement = judgements.get(subject ?? id) ?? judge();
    judgements.set(subject ?? id, judgement);
    awaited.set(id, "awaits" in judgement ? judgement.awaits : []);
  }
  const events = [...judgements.values()].flatMap((judgement) => ("events" in judgement ? judgement.events : []));
  // After `kill all`, nothing is asked or ruled on.
  return { events: state.isStopped ? [] : events, awaited };
}

/** If none of the awaited workers can go on by itself, returns why. The worker that waits for them is blocked likewise. */
export function blockOf(awaited: string[], state: FleetState, waits: Map<string, Wait>): Wait | undefined {
  const open = awaited.filter((id) => !outcomeOf(state.workers.get(id)));
  const blocks = open.flatMap((id) => {
    const wait = isRunning(latestAttempt(state, id)) ? undefined : waits.get(id);
    return wait?.status === "BLOCKED" || wait?.cause === "not-queued" ? wait : [];
  });
  if (awaited.length === 0 || blocks.length < open.length) return undefined;
  const ended = awaited.filter((id) => !open.includes(id));
  const byItself = blocks.find((wait) => !isSettledWait(wait)) ?? blocks.find(({ cause }) => cause !== "dependency");
  return byItself ?? { status: "BLOCKED", cause: "dependency", on: ended.length > 0 ? ended : open };
}
