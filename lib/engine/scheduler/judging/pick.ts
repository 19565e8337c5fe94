import { isObject } from "../../../system/text/json.ts";
import { listSome, oneLine, shorten } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import { candidatesOf, isBetter, judgesOf, pickJudgeOf } from "../../definition/judges.ts";
import type { JournalEvent } from "../../journal/events.ts";
import { membersOf } from "../../journal/groups.ts";
import type { Submission, Winner } from "../../journal/rounds.ts";
import {
  type FleetState,
  isActive,
  isSkipped,
  latestAttempt,
  openSubmission,
  outcomeOf,
  wasInterrupted,
} from "../../journal/state.ts";
import { resultIn } from "../results.ts";
import { describeEnd, endOfWaiting, type Judgement, mustBeAsked } from "./judgement.ts";

/** A candidate that has passed its gates. Its judge knows it only by the `label`. */
export interface Finalist {
  id: string;
  label: string;
  submission: Submission & { position: number };
}

/** Returns them in the order of their commits' hashes, which says nothing about who wrote them. */
export function finalistsOf(state: FleetState, group: string): Finalist[] {
  return membersOf(state, group)
    .flatMap(({ id }) => {
      const submission = openSubmission(latestAttempt(state, id));
      return submission?.to === "pick" ? { id, submission } : [];
    })
    .sort((a, b) => `${a.submission.commit}`.localeCompare(`${b.submission.commit}`))
    .map((finalist, index) => ({ ...finalist, label: String.fromCharCode(65 + index) }));
}

/** Picks one of a group's candidates, once each has passed its gates or has ended. */
export function judgePick(group: Worker, state: FleetState): Judgement {
  const record = state.workers.get(group.id);
  if (record?.queued || record?.verdict) return { awaits: [group.id] };
  const finalists = finalistsOf(state, group.id);
  const others = membersOf(state, group.id).flatMap(({ id }) => (finalists.some((each) => each.id === id) ? [] : id));
  const outcomes = new Map(others.map((id) => [id, outcomeOf(state.workers.get(id))]));
  const awaits = others.filter((id) => {
    const outcome = outcomes.get(id);
    return !outcome || (outcome.status === "FAILED" && outcome.reason === "lost");
  });
  if (awaits.length > 0) return { awaits };

  const win = (id: string, by: Winner["by"], comments = ""): Judgement => ({
    events: eventsToPick(group, state, { id, by, comments }),
  });
  const ask = (why: string): Judgement => {
    const detail = oneLine(`${why}Which is to win: ${listSome(finalists.map(({ id }) => id).sort())}?`, 1000);
    return { events: [{ type: "undecided", worker: group.id, detail }] };
  };
  // One has won before, and only some of the others have run again.
  const done = others.find((id) => outcomes.get(id)?.status === "DONE" && !isSkipped(outcomes.get(id)));
  if (done) return win(done, record?.winner?.by ?? "operator", record?.winner?.comments);

  const { scoring } = group.pick ?? {};
  const judge = pickJudgeOf(group)?.id;
  const [first] = finalists as [Finalist];
  const hasWonBefore = record?.winner?.id === first.id && others.every((id) => isSkipped(outcomes.get(id)));
  if (finalists.length === 1 && hasWonBefore)
    return win(first.id, record?.winner?.by ?? "default", record?.winner?.comments);
  if (scoring) {
    const scored = membersOf(state, group.id).flatMap(({ id }) => {
      const score = finalists.find((each) => each.id === id)?.submission.score;
      return score === undefined ? [] : { id, score };
    });
    if (scored.length < finalists.length) return ask('They ended before "pick" had a score. ');
    return win(scored.reduce((best, each) => (isBetter(scoring, each.score, best.score) ? each : best)).id, "score");
  }
  if (!judge) return ask("");
  if (finalists.length === 1) return win(first.id, "default");

  const askedFrom = Math.max(record?.checkedAt ?? 0, ...finalists.map(({ submission }) => submission.position));
  if (mustBeAsked(state, judge, askedFrom)) return { events: [{ type: "asked", workers: [judge] }] };
  const outcome = outcomeOf(state.workers.get(judge));
  if (!outcome || wasInterrupted(state.workers.get(judge))) return { awaits: [judge] };
  const answer = resultIn(state, judge)?.value;
  const chosen = isObject(answer) && finalists.find(({ label }) => label === answer.winner);
  if (!chosen) return ask(`${judge} ${describeEnd(outcome)}. `);
  const key = finalists.map(({ id, label }) => `${label} is ${id}`).join(", ");
  return win(chosen.id, "judge", `${shorten(String(answer.comments ?? ""), 4000)} (${key})`);
}

/** Returns the events by which a candidate wins. None of the others, and none of their judges, may be running. */
export function eventsToPick(group: Worker, state: FleetState, winner: Winner): JournalEvent[] {
  const losers = membersOf(state, group.id).flatMap(({ id }) => {
    const isSettled = id === winner.id || isSkipped(outcomeOf(state.workers.get(id)));
    return isSettled ? [] : { id, why: oneLine(`${winner.id} won; this one ${describeLoser(state, id, winner)}`, 600) };
  });
  const judged = [group, ...candidatesOf(group).filter(({ id }) => id !== winner.id)];
  return [
    { type: "picked", worker: group.id, winner, losers },
    ...judged.flatMap((each) => eventsToExcuseJudges(each, state)),
  ];
}

function describeLoser(state: FleetState, id: string, winner: Winner): string {
  const submission = openSubmission(latestAttempt(state, id));
  const outcome = outcomeOf(state.workers.get(id));
  if (submission?.to !== "pick") return outcome ? describeEnd(outcome) : "had not finished";
  const best = latestAttempt(state, winner.id)?.submission?.score;
  if (submission.score === undefined || best === undefined) return "passed its gates";
  return `passed its gates, and scored ${submission.score} against ${best}`;
}

/** Once a worker's fate is settled without them, its reviewers and judges that have not succeeded are skipped. */
export function eventsToExcuseJudges(worker: Worker, state: FleetState): JournalEvent[] {
  return judgesOf(worker).flatMap(({ id }): JournalEvent[] => {
    const record = state.workers.get(id);
    const outcome = outcomeOf(record);
    if (!record || outcome?.status === "DONE") return [];
    const skipped = oneLine(`it is no longer needed${outcome ? `; it ${describeEnd(outcome)}` : ""}`, 600);
    const ended = isActive(state, id) ? [endOfWaiting(state, id, { status: "KILLED" })] : [];
    return [...ended, { type: "decided", worker: id, outcome: { status: "DONE", skipped } }];
  });
}
