import assert from "node:assert/strict";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Worker } from "../../../lib/engine/definition/definition.ts";
import { type Host, hostsOf } from "../../../lib/engine/definition/host.ts";
import { definitionOf, modelFleet } from "../../support/fleet-model.ts";
import { type Known, type Moment, scenarios, simulate } from "./simulation.ts";

const RUNS = { numRuns: 600 };

const always = (check: (moment: Moment) => void) => () =>
  fc.assert(
    fc.property(scenarios, (scenario) => void simulate(scenario, check)),
    RUNS,
  );

const about = ({ known }: Moment, id: string) => known.get(id) as Known;
const leftCents = ({ capCents, attemptCents }: Known) => capCents - attemptCents;
const budgetCents = ({ definition }: Moment) => Math.round(definition.config.max_budget_fleet * 100) || Infinity;
const isHard = ({ definition }: Moment) => definition.config.fleet_budget_mode === "hard";

/** Returns the workers that run once the plan is carried out. */
const running = (moment: Moment) =>
  [...moment.known.values()].filter(({ phase, worker }) => phase === "running" || moment.plan.start.includes(worker));

const hostOf = ({ plan }: Moment, { worker, phase, host }: Known) =>
  phase === "running" ? host : (plan.hosts.get(worker.id)?.name ?? "local");

const countOn = (moment: Moment, { name }: Host) =>
  running(moment).filter((one) => hostOf(moment, one) === name).length;
const isFull = (moment: Moment, host: Host) => countOn(moment, host) >= (host.max_concurrent || Infinity);
const choicesOf = ({ worker, continues, host }: Known) =>
  hostsOf(worker).filter(({ name }) => !continues || name === host);

const committedCents = (moment: Moment) =>
  running(moment).reduce((sum, one) => sum + leftCents(one), moment.spentCents);

function isUnaffordable(moment: Moment, one: Known, takenCents: number): boolean {
  if (!isHard(moment)) return moment.spentCents >= budgetCents(moment);
  return leftCents(one) > 0 && takenCents + leftCents(one) > budgetCents(moment);
}

/** A worker is settled if it has ended, or is blocked until the operator acts. */
function isSettled(moment: Moment, id: string): boolean {
  const one = about(moment, id);
  if (one.phase === "running") return false;
  if (one.phase !== "queued" && one.phase !== "suspended") return true;
  const hasFailed = (other: string) => about(moment, other).phase !== "DONE" && isSettled(moment, other);
  const { on_dependency_failure, depends_on } = one.worker;
  const isBlocked = one.phase === "queued" && on_dependency_failure === "block" && depends_on.some(hasFailed);
  return isBlocked || isUnaffordable(moment, one, moment.spentCents);
}

/** The dependencies of a suspended attempt were met when it started. */
function hasItsDependencies(moment: Moment, { id, depends_on, on_dependency_failure }: Worker): boolean {
  const isMet = (other: string) =>
    on_dependency_failure === "block" ? about(moment, other).phase === "DONE" : isSettled(moment, other);
  return about(moment, id).phase === "suspended" || depends_on.every(isMet);
}

function couldStart(moment: Moment, one: Known): boolean {
  const { definition, plan, known, now, lastStartAt, isPaused } = moment;
  const { max_concurrent, launch_delay_seconds } = definition.config;
  const isLimited = [...known.values()].some(
    ({ phase, worker, suspendedUntil }) =>
      phase === "suspended" && suspendedUntil > now && worker.provider === one.worker.provider,
  );
  return (
    (one.phase === "queued" || one.phase === "suspended") &&
    hasItsDependencies(moment, one.worker) &&
    running(moment).length < max_concurrent &&
    choicesOf(one).some((host) => !isFull(moment, host)) &&
    now >= (plan.start.length > 0 ? now : lastStartAt) + launch_delay_seconds * 1000 &&
    !(isPaused || isLimited || isUnaffordable(moment, one, committedCents(moment)))
  );
}

describe("over random DAGs and orders of events", () => {
  test(
    "never more than max_concurrent run",
    always((moment) => {
      assert(running(moment).length <= moment.definition.config.max_concurrent);
    }),
  );

  test(
    "a worker starts on the first of its hosts with a free slot, and a conversation on the host where it was held",
    always((moment) => {
      for (const { id } of moment.plan.start) {
        const choices = choicesOf(about(moment, id));
        const index = choices.findIndex(({ name }) => name === hostOf(moment, about(moment, id)));
        const host = choices[index];
        assert(host && countOn(moment, host) <= (host.max_concurrent || Infinity), id);
        assert(
          choices.slice(0, index).every((earlier) => isFull(moment, earlier)),
          id,
        );
      }
    }),
  );

  test(
    "no worker starts before its dependencies",
    always((moment) => {
      for (const worker of moment.plan.start) assert(hasItsDependencies(moment, worker), worker.id);
    }),
  );

  test(
    "no worker starts twice, unless the operator relaunched it",
    always((moment) => {
      const { start } = moment.plan;
      assert.equal(new Set(start).size, start.length);
      for (const { id } of start) assert.match(about(moment, id).phase, /queued|suspended/);
    }),
  );

  test(
    "nothing that could start is left waiting",
    always((moment) => {
      for (const one of moment.known.values())
        assert(moment.plan.start.includes(one.worker) || !couldStart(moment, one), one.worker.id);
    }),
  );

  test(
    "every worker that waits has a reason",
    always(({ known, plan }) => {
      for (const { worker, phase } of known.values())
        assert.equal(plan.waits.has(worker.id), /queued|suspended/.test(phase) && !plan.start.includes(worker));
    }),
  );

  test(
    "a hard budget is never over-reserved, and a soft one starts nothing once it is reached",
    always((moment) => {
      if (isHard(moment)) assert(committedCents(moment) <= budgetCents(moment));
      else if (moment.spentCents >= budgetCents(moment)) assert.deepEqual(moment.plan.start, []);
    }),
  );

  test(
    "nothing starts during a pause, or within launch_delay_seconds of the last start",
    always(({ definition, plan, now, lastStartAt, isPaused }) => {
      const delayMs = definition.config.launch_delay_seconds * 1000;
      if (isPaused || now < lastStartAt + delayMs) assert.equal(plan.start.length, 0);
      if (delayMs > 0) assert(plan.start.length <= 1);
    }),
  );

  test(
    "the fleet is settled exactly when each of its workers is",
    always((moment) => {
      assert.equal(
        moment.plan.isSettled,
        [...moment.known.keys()].every((id) => isSettled(moment, id)),
      );
    }),
  );

  test("woken only by ends and at wakeAt, every fleet settles", () => {
    fc.assert(
      fc.property(scenarios, (scenario) => simulate(scenario, () => {}).isSettled),
      RUNS,
    );
  });
});

test("ties in priority go to the longest remaining path, then to the file's order", () => {
  const workers = [
    { id: "late", priority: 9 },
    { id: "x" },
    { id: "y" },
    { id: "head" },
    { id: "tail", depends_on: ["head"] },
  ];
  const { start } = modelFleet(definitionOf([...workers, { id: "urgent", priority: 0 }])).plan();
  expect(start.map(({ id }) => id)).toEqual(["urgent", "head", "x", "y", "late"]);
});

test("a clock that was set back does not prolong launch_delay_seconds", () => {
  const fleet = modelFleet(definitionOf([{ id: "a" }, { id: "b" }], { launch_delay_seconds: 5 }));
  fleet.start(fleet.plan().start[0]);
  expect(fleet.plan()).toMatchObject({ start: [], wakeAt: fleet.clock.now + 5000 });
  fleet.clock.now -= 3_600_000;
  expect(fleet.plan().start).toMatchObject([{ id: "b" }]);
});
