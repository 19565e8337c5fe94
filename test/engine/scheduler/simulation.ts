import fc from "fast-check";
import type { Definition, Worker } from "../../../lib/engine/definition/definition.ts";
import { type Host, LOCAL } from "../../../lib/engine/definition/host.ts";
import type { Outcome } from "../../../lib/engine/journal/events.ts";
import type { Plan } from "../../../lib/engine/scheduler/plan.ts";
import { definitionOf, farHost, modelFleet } from "../../support/fleet-model.ts";

/** A worker as the simulation knows it, apart from the journal. Money is in whole cents, so that its sums are exact. */
export interface Known {
  worker: Worker;
  phase: "queued" | "running" | "suspended" | Outcome["status"];
  capCents: number;
  attemptCents: number;
  suspendedUntil: number;
  /** The host on which it runs, or last ran. */
  host: string | null;
  /** Whether its next start continues a conversation. */
  continues: boolean;
}

/** The state of the simulation when `plan` was called. */
export interface Moment {
  definition: Definition;
  plan: Plan;
  known: Map<string, Known>;
  now: number;
  spentCents: number;
  lastStartAt: number;
  isPaused: boolean;
}

const HOSTS: Host[] = [farHost("one", 1), farHost("two", 2), farHost("wide", 0), LOCAL];

const workers = fc
  .array(
    fc.record({
      edges: fc.array(fc.nat(), { maxLength: 3 }),
      place: fc.nat(20),
      host: fc.shuffledSubarray(HOSTS, { maxLength: 3 }),
      priority: fc.constantFrom(5, 5, 0, 9),
      provider: fc.constantFrom("claude", "codex", "command"),
      max_budget_usd: fc.constantFrom(0.1, 0.3, 0.5, 1),
      on_dependency_failure: fc.constantFrom("block" as const, "block" as const, "continue" as const),
    }),
    { minLength: 1, maxLength: 14, size: "max" },
  )
  // Edges point backwards, so there is no cycle; `place` then shuffles the file's order.
  .map((all) =>
    all
      .map(({ edges, ...worker }, index) => ({
        ...worker,
        id: `w${index}`,
        command: worker.provider === "command" ? "true" : null,
        depends_on: index === 0 ? [] : [...new Set(edges.map((edge) => `w${edge % index}`))],
      }))
      .sort((a, b) => a.place - b.place),
  );

const config = fc.record({
  max_concurrent: fc.integer({ min: 1, max: 5 }),
  max_budget_fleet: fc.constantFrom(0, 0, 0.5, 1.2, 3),
  fleet_budget_mode: fc.constantFrom("soft" as const, "hard" as const),
  launch_delay_seconds: fc.constantFrom(0, 0, 2),
});

const step = fc.record({
  action: fc.constantFrom(
    "DONE",
    "DONE",
    "DONE",
    "FAILED",
    "KILLED",
    "spend",
    "suspend",
    "relaunch",
    "continue",
    "accept",
    "pause",
    "tick",
  ),
  pick: fc.nat(),
  share: fc.constantFrom(0, 0.3, 1),
});

export const scenarios = fc.record({ workers, config, steps: fc.array(step, { maxLength: 50, size: "max" }) });

type Scenario = typeof scenarios extends fc.Arbitrary<infer Value> ? Value : never;

/** Plays the steps and then lets all work succeed, as a supervisor would. `check` sees every plan; the last is returned. */
export function simulate(scenario: Scenario, check: (moment: Moment) => void): Plan {
  const definition = definitionOf(scenario.workers, scenario.config);
  const fleet = modelFleet(definition);
  const known = new Map<string, Known>();
  for (const worker of definition.workers) {
    const capCents = worker.command ? 0 : Math.round(worker.max_budget_usd * 100);
    known.set(worker.id, {
      worker,
      phase: "queued",
      capCents,
      attemptCents: 0,
      suspendedUntil: 0,
      host: null,
      continues: false,
    });
  }
  const world = { spentCents: 0, lastStartAt: 0, isPaused: false };
  const inPhase = (...phases: string[]) => [...known.values()].filter(({ phase }) => phases.includes(phase));

  function supervise(): Plan {
    const plan = fleet.plan();
    check({ definition, plan, known, now: fleet.clock.now, ...world });
    for (const worker of plan.start) {
      const host = plan.hosts.get(worker.id)?.name;
      fleet.start(worker, host);
      Object.assign(known.get(worker.id) as Known, { phase: "running", host: host ?? LOCAL.name, continues: false });
      world.lastStartAt = fleet.clock.now;
    }
    return plan.start.length > 0 ? supervise() : plan;
  }

  function work(one: Known, action: string, share: number): void {
    const cents = Math.floor((one.capCents - one.attemptCents) * share);
    one.attemptCents += cents;
    world.spentCents += cents;
    const [id, usd] = [one.worker.id, one.attemptCents / 100];
    if (action === "spend") {
      fleet.spend(id, usd);
    } else if (action === "suspend") {
      Object.assign(one, { phase: "suspended", continues: true, suspendedUntil: fleet.clock.now + 3000 });
      fleet.suspend(id, usd, one.suspendedUntil);
    } else {
      Object.assign(one, { phase: action, attemptCents: 0 });
      fleet.end(id, usd, { status: action, reason: "crashed", detail: "" } as Outcome);
    }
  }

  function setPaused(isPaused: boolean): void {
    world.isPaused = isPaused;
    fleet.record({ type: isPaused ? "paused" : "resumed" });
  }

  function take({ action, pick, share }: Scenario["steps"][number]): void {
    const isOperator = ["relaunch", "continue", "accept"].includes(action);
    const candidates = isOperator ? inPhase("DONE", "FAILED", "KILLED") : inPhase("running");
    const one = candidates[pick % candidates.length];
    if (action === "pause") setPaused(!world.isPaused);
    else if (action === "tick" || !one) fleet.clock.now += 1000;
    else if (!isOperator) work(one, action, share);
    else {
      const { id } = one.worker;
      one.phase = action === "accept" ? "DONE" : "queued";
      one.continues = action === "continue";
      const followUp = one.continues ? { conversation: "c", message: null } : undefined;
      fleet.record(
        action === "accept" ? { type: "accepted", worker: id } : { type: "queued", workers: [id], followUp },
      );
    }
  }

  for (const each of scenario.steps) {
    supervise();
    take(each);
  }
  setPaused(false);
  for (;;) {
    const plan = supervise();
    const [one] = inPhase("running");
    if (one) work(one, "DONE", 0.3);
    else if (plan.wakeAt !== null && plan.wakeAt > fleet.clock.now) fleet.clock.now = plan.wakeAt;
    else return plan;
  }
}
