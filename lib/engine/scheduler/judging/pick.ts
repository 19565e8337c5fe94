import { isObject } from "../../../system/text/json.ts";
import { listSome, oneLine, shorten } from "../../../system/text/text.ts";
import type { Scoring, Worker } from "../../definition/definition.ts";
import { candidatesOf, isBetter, judgesOf, pickJudgeOf } from "../../definition/judges.ts";
import type { JournalEvent, Outcome, Submission } from "../../journal/events.ts";
import { membersOf } from "../../journal/groups.ts";
import type { Winner } from "../../journal/rounds.ts";
import {
  type FleetState,
  isActive,
  isSkipped,
  latestAttempt,
  openSubmission,
  outcomeOf,
  type WorkerRecord,
} from "../../journal/state.ts";
import {
  answerSince,
  describeEnd,
  endOfWaiting,
  hasToAnswer,
  type Judgement,
  lastBeganAt,
  mustBeAsked,
} from "./judgement.ts";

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
  // The group is about to get its candidates again, or has asked the operator.
  if (record?.queued || record?.verdict) return { awaits: [group.id] };
  const finalists = finalistsOf(state, group.id);
  const others = membersOf(state, group.id).flatMap(({ id }) => (finalists.some((each) => each.id === id) ? [] : id));
  const awaits = others.filter((id) => mayStillPass(outcomeOf(state.workers.get(id))));
  if (awaits.length > 0) return { awaits };

  const choice = earlierWinner(group, finalists, others, state) ?? choose(group, finalists, state);
  if ("id" in choice) return { events: eventsToPick(group, state, choice) };
  if (!("whyUndecided" in choice)) return choice;
  const detail = oneLine(
    `${choice.whyUndecided}Which is to win: ${listSome(finalists.map(({ id }) => id).sort())}?`,
    1000,
  );
  return { events: [{ type: "undecided", worker: group.id, detail }] };
}

/** The winner, why the operator has to pick, or what has to happen before either is known. */
type Choice = Winner | { whyUndecided: string } | Judgement;

/** A candidate that a crash has ended can be reopened. */
const mayStillPass = (outcome: Outcome | undefined): boolean =>
  !outcome || (outcome.status === "FAILED" && outcome.reason === "lost");

/** A pick stands if the winner is DONE and others have run again, or if only the winner has. */
function earlierWinner(group: Worker, finalists: Finalist[], others: string[], state: FleetState): Winner | undefined {
  const { winner } = state.workers.get(group.id) ?? {};
  const standing = others.filter((id) => !isSkipped(outcomeOf(state.workers.get(id))));
  const done = standing.find((id) => outcomeOf(state.workers.get(id))?.status === "DONE");
  if (done) return { by: "operator", comments: "", ...winner, id: done };
  return standing.length === 0 && finalists.every(({ id }) => id === winner?.id) ? winner : undefined;
}

function choose(group: Worker, finalists: Finalist[], state: FleetState): Choice {
  const judge = pickJudgeOf(group);
  if (group.pick?.scoring) return chooseByScore(group.pick.scoring, finalists);
  if (!judge) return { whyUndecided: "" };
  if (finalists.length > 1) return chooseByJudge(judge.id, group, finalists, state);
  return { id: (finalists[0] as Finalist).id, by: "default", comments: "" };
}

/** Of equal scores, that of the earlier candidate wins. */
function chooseByScore(scoring: Scoring, finalists: Finalist[]): Choice {
  const scored = finalists
    .toSorted((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }))
    .flatMap(({ id, submission: { score } }) => (score === undefined ? [] : { id, score }));
  if (scored.length < finalists.length) return { whyUndecided: 'They ended before "pick" had a score. ' };
  const { id } = scored.reduce((best, each) => (isBetter(scoring, each.score, best.score) ? each : best));
  return { id, by: "score", comments: "" };
}

function chooseByJudge(judge: string, group: Worker, finalists: Finalist[], state: FleetState): Choice {
  const ask: Judgement = { events: [{ type: "asked", workers: [judge] }] };
  // The labels hold only for as long as the finalists stay the same.
  const changedAt = lastChangeOfCandidates(group, state);
  if (mustBeAsked(state, judge, changedAt)) return ask;
  if (hasToAnswer(state, judge)) return { awaits: [judge] };

  const answer = answerSince(state, judge, changedAt)?.value;
  const chosen = isObject(answer) && finalists.find(({ label }) => label === answer.winner);
  if (chosen) {
    const key = finalists.map(({ id, label }) => `${label} is ${id}`).join(", ");
    return { id: chosen.id, by: "judge", comments: `${shorten(String(answer.comments ?? ""), 4000)} (${key})` };
  }
  // A judge that gave no answer gets another try if the operator has launched the group again since.
  const record = state.workers.get(judge);
  if (lastEndedAt(record) < (state.workers.get(group.id)?.checkedAt ?? 0)) return ask;
  return { whyUndecided: `${judge} ${describeEnd(outcomeOf(record))}. ` };
}

function lastEndedAt(record: WorkerRecord | undefined): number {
  const phase = record?.attempts.at(-1)?.phase;
  return Math.max(lastBeganAt(record), phase?.kind === "ended" ? phase.position : 0);
}

/** Returns the position at which a candidate last submitted its work or ended, even one that fleet.json no longer has. */
function lastChangeOfCandidates({ id }: Worker, state: FleetState): number {
  let position = 0;
  for (let number = 1; state.workers.has(`${id}.${number}`); number++) {
    const record = state.workers.get(`${id}.${number}`);
    position = Math.max(position, lastEndedAt(record), record?.attempts.at(-1)?.submission?.position ?? 0);
  }
  return position;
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
