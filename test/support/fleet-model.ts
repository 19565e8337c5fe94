import type { Definition, FleetConfig, Worker } from "../../lib/engine/definition/definition.ts";
import type { Host } from "../../lib/engine/definition/host.ts";
import type { JournalEvent, Outcome, Progress } from "../../lib/engine/journal/events.ts";
import { fold } from "../../lib/engine/journal/fold.ts";
import { NO_TOKENS } from "../../lib/engine/journal/spend.ts";
import { emptyState, latestAttempt, NO_PROGRESS } from "../../lib/engine/journal/state.ts";
import { plan } from "../../lib/engine/scheduler/plan.ts";
import type { FleetSnapshot } from "../../lib/engine/status/snapshot.ts";

const WORKER = {
  depends_on: [],
  type: "read-only",
  provider: "claude",
  model: "sonnet",
  command: null,
  description: null,
  max_budget_usd: 1,
  priority: 5,
  on_dependency_failure: "block",
  host: [],
  fallback: [],
  group: null,
  for_each: null,
  when: null,
};

const CONFIG = {
  max_concurrent: 5,
  max_budget_fleet: 0,
  fleet_budget_mode: "soft",
  launch_delay_seconds: 0,
  keep_panes_open: false,
  keep_awake: false,
  stuck_after_seconds: 0,
};

export const farHost = (name: string, max_concurrent: number): Host => ({ kind: "ssh", name, max_concurrent }) as Host;

export function definitionOf(given: Partial<Worker>[], config: Partial<FleetConfig> = {}): Definition {
  const workers = given.map((worker) => ({ ...WORKER, ...worker }) as Worker);
  const depths = new Map<string, number>();
  const depthOf = (id: string): number => {
    const { depends_on } = workers.find((worker) => worker.id === id) as Worker;
    depths.set(id, depths.get(id) ?? 1 + Math.max(-1, ...depends_on.map(depthOf)));
    return depths.get(id) as number;
  };
  const layers: number[][] = [];
  for (const [index, { id }] of workers.entries()) layers[depthOf(id)] = [...(layers[depthOf(id)] ?? []), index];
  return {
    name: "model",
    config: { ...CONFIG, ...config },
    prices: {},
    on_complete_hook: null,
    workers,
    layers,
  } as Definition;
}

/** A launched fleet with no processes and no folder: events are folded straight into its state. */
export function modelFleet(definition: Definition) {
  const state = emptyState();
  const clock = { now: 1e12 };
  const record = (event: object) => fold(state, { ...(event as JournalEvent), at: new Date(clock.now).toISOString() });
  const progress = (usd: number, message = ""): Progress => ({
    ...NO_PROGRESS,
    message,
    spend: [{ model: "sonnet", basis: "reported", usd, tokens: NO_TOKENS }],
  });
  const report = (id: string, event: object) =>
    record({ ...event, worker: id, token: latestAttempt(state, id)?.token });
  record({ type: "queued", workers: definition.workers.map(({ id }) => id) });

  return {
    state,
    clock,
    record,
    plan: () => plan(definition, state, clock.now),
    snapshot: (): FleetSnapshot => ({
      root: "/nowhere",
      definition,
      state,
      now: clock.now,
      isSupervised: true,
      fileDiffers: false,
      plan: plan(definition, state, clock.now),
    }),
    start({ id, provider, model, max_budget_usd, command }: Worker, host?: string) {
      const latest = latestAttempt(state, id);
      const attempt = (latest?.number ?? 0) + (latest?.phase.kind === "suspended" ? 0 : 1);
      const capUsd = command === null ? max_budget_usd : 0;
      record({
        type: "started",
        worker: id,
        token: `${state.position}`,
        attempt,
        runner: null,
        provider,
        model,
        capUsd,
        host,
        stamp: "",
      });
    },
    /** `usd` is all that the attempt has spent so far. */
    spend: (id: string, usd: number, message = "") =>
      report(id, { type: "progress", progress: progress(usd, message) }),
    suspend: (id: string, usd: number, until: number) =>
      report(id, { type: "suspended", progress: progress(usd), durationMs: 0, until, detail: "" }),
    end: (id: string, usd: number, outcome: Outcome, message = "") =>
      report(id, { type: "ended", progress: progress(usd, message), durationMs: 61_000, outcome }),
  };
}
