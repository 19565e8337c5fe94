import assert from "node:assert/strict";
import { forecastOf } from "../../../lib/engine/control/forecast.ts";
import { mostCost } from "../../../lib/engine/control/most-cost.ts";
import { endedWith, eventsToRun, mustBeReopened, restOfFailedLoop } from "../../../lib/engine/control/rounds.ts";
import { selectWorkers } from "../../../lib/engine/control/selection.ts";
import type { Definition, Worker } from "../../../lib/engine/definition/definition.ts";
import { isCandidate } from "../../../lib/engine/definition/judges.ts";
import { loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import type { JournalEntry } from "../../../lib/engine/journal/events.ts";
import { stateAfter } from "../../../lib/engine/journal/next-state.ts";
import { NO_TOKENS, sumUsd } from "../../../lib/engine/journal/spend.ts";
import {
  type Attempt,
  emptyState,
  type FleetState,
  isActive,
  isRunning,
  latestAttempt,
  NO_PROGRESS,
  outcomeOf,
} from "../../../lib/engine/journal/state.ts";
import { nextStage } from "../../../lib/engine/runner/attempt/submission.ts";
import { capOf } from "../../../lib/engine/scheduler/capacity.ts";
import { endOfWaiting } from "../../../lib/engine/scheduler/judging/judgement.ts";
import { finalistsOf } from "../../../lib/engine/scheduler/judging/pick.ts";
import { withMembers } from "../../../lib/engine/scheduler/members.ts";
import { hasWork, type Plan, plan } from "../../../lib/engine/scheduler/plan.ts";
import type { Pin } from "../../../lib/engine/state-dir/pin.ts";
import { context } from "../definition/rig.ts";
import type { Scenario } from "./rounds-scenarios.ts";

// Plays the supervisor, the runners and the operator. What is judged, and what was said of it, is noted apart from the journal.

/** One call of `plan`. `said` has, for each judge, what it last answered and the work that it had been shown. */
export interface Moment {
  definition: Definition;
  state: FleetState;
  plan: Plan;
  /** The version of each worker's work, which is new whenever its agent has changed it. */
  versions: Map<string, number>;
  said: Map<string, { answer: string; seen: Map<string, number> }>;
}

export interface Run {
  moments: Moment[];
  last: Moment;
  entries: JournalEntry[];
  /** What the dry run gave as the most that the fleet can cost. */
  mostUsd: number;
}

const ROOT = "/nowhere";
const MAX_PLANS = 3000;

function pinOf({ workers, config }: Pick<Scenario, "workers" | "config">): Pin {
  const bytes = Buffer.from(JSON.stringify({ workers, config }));
  return { definition: loadStrictly(ROOT, context, { bytes }).definition, sources: [] } as unknown as Pin;
}

export function simulate(scenario: Scenario): Run {
  let pin = pinOf(scenario);
  let state = emptyState();
  let now = 1e12;
  let turn = 0;
  let [versions, said]: [Moment["versions"], Moment["said"]] = [new Map(), new Map()];
  const shown = new Map<string, { seen: Moment["versions"]; labels: { id: string; label: string }[] }>();
  const moments: Moment[] = [];
  const entries: JournalEntry[] = [];
  const workers = () => withMembers(pin, state).definition.workers;
  const attemptOf = (id: string) => latestAttempt(state, id) as Attempt;
  const running = () => workers().filter(({ id }) => isRunning(latestAttempt(state, id)));

  function record(...events: object[]): void {
    const added = events.map((event) => ({ ...event, at: new Date(now).toISOString() }) as JournalEntry);
    entries.push(...added);
    state = stateAfter(state, added);
  }

  function supervise(): Moment {
    for (;;) {
      const { definition } = withMembers(pin, state);
      const moment = { definition, state, plan: plan(definition, state, now), versions, said };
      assert(moments.push(moment) < MAX_PLANS, "the fleet goes on for ever");
      const { decisions, rechecks, start } = moment.plan;
      if (!hasWork(moment.plan)) return moment;
      if (rechecks.length > 0)
        record(...decisions, { type: "rechecked", kept: [], stale: rechecks.map(({ id }) => id) });
      else if (decisions.length > 0) record(...decisions);
      else start.forEach(begin);
    }
  }

  function begin(worker: Worker): void {
    const { id, provider, judges = "" } = worker;
    const latest = latestAttempt(state, id);
    const goesOn = latest?.phase.kind === "suspended";
    if (!goesOn) shown.set(id, { seen: versions, labels: finalistsOf(state, judges) });
    const attempt = (latest?.number ?? 0) + (goesOn ? 0 : 1);
    const facts = { runner: null, model: null, stamp: "", provider, capUsd: capOf(worker) };
    record({ type: "started", worker: id, token: `${state.position}`, attempt, ...facts });
  }

  function report(id: string, event: object): void {
    const { token, progress } = attemptOf(id);
    record({ worker: id, token, progress, durationMs: 0, ...event });
  }

  const fail = (id: string, reason: string, more = {}) =>
    report(id, { type: "ended", outcome: { status: "FAILED", reason, detail: "" }, ...more });

  /** Returns false if the agent has nothing left to spend. */
  function runAgent({ id }: Worker, share: number): boolean {
    const { capUsd, progress } = attemptOf(id);
    const spent = Math.round(sumUsd(progress.spend) * 100);
    const left = Math.round(capUsd * 100) - spent;
    assert(capUsd === 0 || capUsd > 0.001, `${id} was started with nothing to spend`);
    const spend = [{ model: "m", basis: "reported", usd: (spent + Math.ceil(left * share)) / 100, tokens: NO_TOKENS }];
    report(id, { type: "run-began", streamOffset: 0, sideOffset: 0 });
    report(id, { type: "progress", progress: { ...NO_PROGRESS, spend, turns: 1, conversation: "talk" } });
    return capUsd === 0 || left > 0;
  }

  /** Does what a runner does, from its start to its exit. */
  function work(worker: Worker) {
    const { id, judges, loop } = worker;
    const { ruling, submission } = attemptOf(id);
    const { verdict, share, isUnchanged, choice } = scenario.turns[turn++ % scenario.turns.length];
    if (ruling?.kind === "end") return report(id, { type: "ended", outcome: ruling.outcome });
    const isApproved = ruling?.kind === "approve";
    if (!isApproved && !runAgent(worker, share)) return fail(id, "budget");
    if (!isApproved && !(isUnchanged && versions.has(id))) versions = new Map(versions).set(id, turn);

    const { seen, labels } = shown.get(id);
    const chosen = verdict === "none" ? undefined : labels[choice % labels.length];
    const result = { value: labels.length > 0 ? { winner: chosen?.label } : { verdict, comments: "Hm." } };
    if (!isApproved && (judges || loop)) said = new Map(said).set(id, { answer: chosen?.id ?? verdict, seen });
    const to = nextStage(worker, isApproved ? submission?.to : undefined);
    if (!to) return report(id, { type: "ended", outcome: { status: "DONE" }, result });
    const content = `${versions.get(id)}`;
    const described = { commit: `${choice}`, content, result, findings: [], sendBacks: 0, score: choice };
    report(id, { type: "submitted", submission: { to, ...described } });
  }

  /** A candidate that an outage has ended is out of the contest, and so only a new launch brings it back. */
  const isInterrupted = (worker: Worker): boolean =>
    mustBeReopened(state, worker) && !(isCandidate(worker) && attemptOf(worker.id).lostAt === undefined);

  function resume(): void {
    const interrupted = workers().filter(isInterrupted);
    record({ type: "resumed" }, ...eventsToRun(state, interrupted));
  }

  function kill(id: string): void {
    if (isActive(state, id)) record(endOfWaiting(state, id, { status: "KILLED" }));
    else if (!outcomeOf(state.workers.get(id))) record({ type: "cancelled", worker: id });
  }

  const launch = () => record({ type: "resumed" }, ...selectWorkers(ROOT, pin, state, {}).events);

  /** After a crash, `launch` does the same as `resume --lost`, unless something else has failed too. */
  function recover(): void {
    const hasFailed = (worker: Worker) =>
      (outcomeOf(state.workers.get(worker.id))?.status ?? "DONE") !== "DONE" && !isInterrupted(worker);
    if (workers().some(hasFailed)) resume();
    else launch();
  }

  function take({ action, pick }: Scenario["steps"][number]) {
    const among = (some: Worker[]): Worker | undefined => some[pick % some.length];
    const [busy, any] = [among(running()), among(workers()) as Worker];
    const ended = among(workers().filter(({ id }) => outcomeOf(state.workers.get(id))));
    const { definition } = withMembers(pin, state);
    const agent = busy && (attemptOf(busy.id).ruling?.kind ?? "revise") === "revise" ? busy : undefined;
    switch (action) {
      case "work":
        return busy && work(busy);
      case "fail":
        return busy && fail(busy.id, "verify");
      case "crash":
        if (agent && pick % 2 === 0) runAgent(agent, 0.3);
        return busy && fail(busy.id, "lost");
      case "crash-all":
        for (const { id } of running()) fail(id, "lost");
        return recover();
      case "outage":
        return agent && fail(agent.id, "api-error", { fault: "credit" });
      case "usage-limit":
        if (agent) runAgent(agent, 0.1);
        return agent && report(agent.id, { type: "suspended", until: now + 2000, detail: "" });
      case "pause":
        return record({ type: "paused" });
      case "resume":
        return resume();
      case "tick":
        now += 1000;
        return;
      case "launch":
        return busy ? undefined : launch();
      case "relaunch":
        if (!ended) return;
        return record(
          ...(ended.judges
            ? eventsToRun(state, [ended])
            : [
                { type: "queued", workers: [ended, ...restOfFailedLoop(definition, state, ended)].map(({ id }) => id) },
              ]),
        );
      case "kill":
        if (outcomeOf(state.workers.get(any.id))) return;
        return [...endedWith(definition, state, any), ...(state.workers.get(any.id)?.tally ? [] : [any.id])].forEach(
          kill,
        );
      case "accept":
        return ended?.judges ? record({ type: "accepted", worker: ended.id }) : undefined;
      case "drop-candidate": {
        if (busy) return;
        const fewer = scenario.workers.map((each) => ({ ...each, candidates: each.candidates?.slice(0, 2) }));
        pin = pinOf({ ...scenario, workers: fewer });
        return launch();
      }
    }
  }

  const mostUsd = mostCost(forecastOf(ROOT, pin, state, selectWorkers(ROOT, pin, state, {})), 0) as number;
  launch();
  for (const step of scenario.steps) {
    supervise();
    take(step);
  }
  resume();
  for (;;) {
    const last = supervise();
    const [busy] = running();
    if (busy) work(busy);
    else if (last.plan.wakeAt !== null && last.plan.wakeAt > now) now = last.plan.wakeAt;
    else return { moments, last, entries, mostUsd };
  }
}
