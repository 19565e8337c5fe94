import assert from "node:assert/strict";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Worker } from "../../../lib/engine/definition/definition.ts";
import { isCandidate, reviewersOf } from "../../../lib/engine/definition/judges.ts";
import { fold } from "../../../lib/engine/journal/fold.ts";
import { membersOf } from "../../../lib/engine/journal/groups.ts";
import { stateAfter } from "../../../lib/engine/journal/next-state.ts";
import { sumUsd } from "../../../lib/engine/journal/spend.ts";
import {
  chargesOf,
  emptyState,
  type FleetState,
  fleetSpend,
  isActive,
  isSkipped,
  latestAttempt,
  openSubmission,
  outcomeOf,
  runningAttempts,
} from "../../../lib/engine/journal/state.ts";
import { isSettledWait } from "../../../lib/engine/scheduler/waits.ts";
import { attended, type Scenario, unattended } from "./rounds-scenarios.ts";
import { type Moment, type Run, simulate } from "./rounds-simulation.ts";

const RUNS = { numRuns: Number(process.env.FLEET_RUNS ?? 150) };
const ROUNDING = 0.001;

/** Every test draws the same scenarios, so each is played only once. */
const played = new Map<string, Run>();

function runOf(scenario: Scenario): Run {
  const key = JSON.stringify(scenario);
  if (!played.has(key)) played.set(key, simulate(scenario));
  return played.get(key) as Run;
}

const always =
  (check: (run: Run, scenario: Scenario) => void, kinds = [unattended, attended]) =>
  () => {
    for (const scenarios of kinds)
      fc.assert(
        fc.property(scenarios, (scenario) => void check(runOf(scenario), scenario)),
        RUNS,
      );
  };

const atEachMoment = (check: (moment: Moment) => void, kinds?: (typeof attended)[]) =>
  always(({ moments }) => moments.forEach(check), kinds);

const named = ({ definition }: Moment, id: string) => definition.workers.find((each) => each.id === id) as Worker;

function hasSucceeded(state: FleetState, id: string): boolean {
  const outcome = outcomeOf(state.workers.get(id));
  return outcome?.status === "DONE" && !isSkipped(outcome);
}

/** Returns the workers whose work the plan approves at this stage. */
const approvedAt = (stage: string, moment: Moment): Worker[] =>
  moment.plan.decisions.flatMap((event) =>
    event.type === "ruled" &&
    event.ruling.kind === "approve" &&
    openSubmission(latestAttempt(moment.state, event.worker))?.to === stage
      ? named(moment, event.worker)
      : [],
  );

function assertApproves({ said, versions }: Moment, judge: string, id: string): void {
  assert.equal(said.get(judge)?.answer, "approve", `${judge} has not approved ${id}`);
  assert.equal(said.get(judge)?.seen.get(id), versions.get(id), `${judge} has not seen this work of ${id}`);
}

describe("over random fleets with reviews, loops and candidates", () => {
  test(
    "every fleet settles",
    always(({ last }) => assert(last.plan.isSettled, JSON.stringify([...last.plan.waits]))),
  );

  test(
    "work is left waiting only for something that the operator can see: a failure, a question or the budget",
    always(({ last }) => {
      const { definition, state, plan } = last;
      const needsOperator = (id: string) =>
        (outcomeOf(state.workers.get(id))?.status ?? "DONE") !== "DONE" || plan.waits.get(id)?.cause === "fleet-budget";
      if (plan.waits.size > 0) assert(definition.workers.some(({ id }) => needsOperator(id)));
    }),
  );

  test(
    "work passes its review only if every reviewer has approved that very work",
    atEachMoment((moment) => {
      for (const author of approvedAt("review", moment).filter(({ review }) => review)) {
        const isAnewApproved = moment.plan.decisions.some((each) => each.type === "round" && each.worker === author.id);
        const last = moment.state.workers.get(author.id)?.rounds?.list.at(-1);
        if (isAnewApproved) for (const { id } of reviewersOf(author)) assertApproves(moment, id, author.id);
        else assert.deepEqual([last?.verdict, last?.content], ["approve", `${moment.versions.get(author.id)}`]);
      }
    }),
  );

  test(
    "the workers of a loop are approved only if its judge has approved that very work",
    atEachMoment((moment) => {
      for (const { id, in_loop = "", loop } of approvedAt("loop", moment))
        if (!loop) assertApproves(moment, in_loop, id);
    }),
  );

  test(
    "at most one candidate wins, and it has the best score or is the one that the judge meant",
    atEachMoment((moment) => {
      const { definition, state, plan, said } = moment;
      for (const { id } of definition.workers.filter(({ candidates }) => candidates))
        assert(membersOf(state, id).filter((member) => hasSucceeded(state, member.id)).length <= 1);
      for (const { worker, winner } of plan.decisions.filter((event) => event.type === "picked")) {
        const scoreOf = (id: string) => openSubmission(latestAttempt(state, id))?.score ?? Infinity;
        const scores = membersOf(state, worker).map(({ id }) => scoreOf(id));
        if (hasSucceeded(state, winner.id)) continue;
        assert.equal(openSubmission(latestAttempt(state, winner.id))?.to, "pick");
        if (winner.by === "score") assert.equal(scoreOf(winner.id), Math.min(...scores));
        const hadWon = state.workers.get(worker)?.winner?.id === winner.id;
        if (winner.by === "judge" && !hadWon) assert.equal(said.get(`${worker}.judge`)?.answer, winner.id);
      }
    }),
  );

  test(
    "a worker starts only once what it depends on is approved, unless both are in one loop",
    atEachMoment((moment) => {
      const { state, plan } = moment;
      for (const { id, depends_on, in_loop, on_dependency_failure } of plan.start) {
        if (isActive(state, id) || on_dependency_failure === "continue") continue;
        for (const other of depends_on.map((each) => named(moment, each))) {
          const isInItsLoop = in_loop !== undefined && other.in_loop === in_loop;
          const isSubmitted = isActive(state, other.id) && latestAttempt(state, other.id)?.submission?.to === "loop";
          assert(hasSucceeded(state, other.id) || (isInItsLoop && isSubmitted), `${id} starts before ${other.id}`);
        }
      }
    }),
  );

  test(
    "no more than max_concurrent run, and nothing starts during a pause",
    atEachMoment(({ definition, state, plan }) => {
      assert(runningAttempts(state).length + plan.start.length <= definition.config.max_concurrent);
      if (state.isPaused) assert.deepEqual(plan.start, []);
    }),
  );

  test(
    "a hard budget is never passed",
    always(({ last }, { config }) => {
      if (config.fleet_budget_mode === "hard")
        assert(fleetSpend(last.state) <= Number(config.max_budget_fleet) + ROUNDING);
    }),
  );

  test(
    "under a hard budget, new work starts only if it fits beside all that the reviews under way may still cost",
    atEachMoment(
      ({ definition: { config, workers }, state, plan }) => {
        const fresh = plan.start.filter(({ id, judges, command }) => !judges && !command && !isActive(state, id));
        if (config.fleet_budget_mode !== "hard" || fresh.length === 0) return;
        const leftSince = (author: Worker, position: number) =>
          [author, ...reviewersOf(author)].map(({ id, max_budget_usd }) => {
            const attempts = state.workers.get(id)?.attempts.filter((each) => each.position >= position) ?? [];
            return max_budget_usd - sumUsd(chargesOf(attempts));
          });
        const underWay = workers.flatMap((author) => {
          const { ruling, submission, position = 0 } = latestAttempt(state, author.id) ?? {};
          const isOpen = (ruling?.kind ?? "revise") === "revise" && (submission?.to ?? "review") === "review";
          const counts = author.review && isActive(state, author.id) && !isSettledWait(plan.waits.get(author.id));
          return counts && isOpen ? leftSince(author, position) : [];
        });
        const amounts = [...underWay, ...fresh.flatMap((worker) => leftSince(worker, Infinity))];
        assert(amounts.reduce((sum, usd) => sum + usd, fleetSpend(state)) <= config.max_budget_fleet + ROUNDING);
      },
      [unattended],
    ),
  );

  test(
    "without a new grant, no worker passes its bound in rounds or dollars, and the dry run's figure holds",
    always(
      ({ last, mostUsd }) => {
        const { definition, state } = last;
        assert(fleetSpend(state) <= mostUsd + ROUNDING, `${fleetSpend(state)} is above ${mostUsd}`);
        for (const { id, judges, in_loop, max_budget_usd } of definition.workers) {
          const subject = judges === undefined ? undefined : named(last, judges);
          const rounds = named(last, (subject?.in_loop ?? in_loop) as string)?.loop?.max_rounds ?? 1;
          const { attempts = [] } = state.workers.get(id) ?? {};
          assert(attempts.length <= rounds * (subject?.review?.max_rounds ?? 1), `${id} ran ${attempts.length} times`);
          assert(sumUsd(chargesOf(attempts)) <= rounds * max_budget_usd + ROUNDING, `${id} spent too much`);
        }
      },
      [unattended],
    ),
  );

  test(
    "reading the journal in pieces, also from a bookmark, gives the same states as reading it whole",
    always(({ moments, entries }) => {
      const asJson = (state: FleetState) => JSON.stringify({ ...state, workers: [...state.workers] });
      const whole = emptyState();
      // The simulation made each of these states from the one before, so a later entry must not have changed it.
      for (const { state } of moments.filter((_, index) => index % 3 === 0)) {
        while (whole.position < state.position) fold(whole, entries[whole.position]);
        assert.equal(asJson(state), asJson(whole));
      }
      const saved = JSON.parse(asJson(moments[moments.length >> 1].state));
      const rest = stateAfter({ ...saved, workers: new Map(saved.workers) }, entries.slice(saved.position));
      assert.deepEqual(JSON.parse(asJson(rest)), JSON.parse(asJson(stateAfter(emptyState(), entries))));
    }),
  );

  test("the scenarios reach every kind of ruling", () => {
    const kinds = fc.sample(attended, RUNS).flatMap((scenario) => {
      const { entries, last } = runOf(scenario);
      const events = entries.map((entry) => `${entry.type} ${entry.ruling?.kind ?? entry.winner?.by ?? ""}`.trim());
      const done = last.definition.workers.filter(({ id }) => hasSucceeded(last.state, id));
      return [...events, ...done.map((each) => (each.loop ? "loop done" : isCandidate(each) ? "candidate done" : ""))];
    });
    expect([...new Set(kinds)]).toEqual(
      expect.arrayContaining([
        ...["ruled approve", "ruled revise", "ruled end", "repeated", "reopened", "undecided"],
        ...["picked score", "picked judge", "picked default", "loop done", "candidate done"],
      ]),
    );
  });
});
