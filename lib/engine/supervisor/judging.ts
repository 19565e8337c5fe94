import type { Worker } from "../definition/definition.ts";
import { usesRounds } from "../definition/judges.ts";
import type { FleetState } from "../journal/state.ts";
import type { Assignment } from "../runner/attempt/assignment.ts";
import { ordersOf } from "../scheduler/order.ts";
import type { Pin } from "../state-dir/pin.ts";
import { commentsForAuthor, commentsForLoopMember, earlierReviews } from "./briefings/comments.ts";
import { briefingForLoopJudge, briefingForPickJudge, briefingForReviewer, pickSchemaFor } from "./briefings/judges.ts";

/** Returns what the assignment of a judge, or of a worker that is judged, has on top of that of any other. */
export function judgingFor(root: string, pin: Pin, worker: Worker, state: FleetState): Partial<Assignment> {
  if (!usesRounds(worker)) return {};
  const subject = ordersOf(pin.definition).byId.get(worker.judges ?? "");
  if (subject?.candidates) {
    const result_schema = pickSchemaFor(state, subject);
    return { worker: { ...worker, result_schema }, briefing: briefingForPickJudge(root, worker, subject, state) };
  }
  if (subject) {
    const work = subject.isolation === "none" ? undefined : state.workers.get(subject.id)?.work;
    const source = pin.sources.find(([id]) => id === subject.id)?.[1];
    return {
      // A command answers by its exit code.
      worker: { ...worker, result_schema: worker.command === null ? worker.result_schema : null },
      briefing: briefingForReviewer(root, worker, subject, state),
      ...(work && source && { reviewed: { work, source } }),
    };
  }
  if (worker.iterations)
    return { briefing: { notes: [], news: [...commentsForAuthor(worker, state), ...earlierReviews(worker, state)] } };
  if (worker.loop) return { briefing: briefingForLoopJudge(pin.definition, worker, state) };
  return {
    briefing: { notes: [], news: [...commentsForLoopMember(worker, state), ...commentsForAuthor(worker, state)] },
  };
}
