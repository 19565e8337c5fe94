import { expect, test } from "vitest";
import { fold } from "../../../../lib/engine/journal/fold.ts";
import { NO_TOKENS } from "../../../../lib/engine/journal/spend.ts";
import { emptyState, NO_PROGRESS } from "../../../../lib/engine/journal/state.ts";
import { plan } from "../../../../lib/engine/scheduler/plan.ts";
import { timelineOf } from "../../../../lib/engine/status/feed/timeline.ts";
import { emptyTimelineIndex, indexEntry } from "../../../../lib/engine/status/feed/timeline-index.ts";
import { isoTime } from "../../../../lib/system/text/format.ts";
import { definitionOf } from "../../../support/fleet-model.ts";

const spent = (usd: number) => ({ ...NO_PROGRESS, spend: [{ model: "m", basis: "reported", usd, tokens: NO_TOKENS }] });
const started = { type: "started", attempt: 1, runner: null, provider: "claude", model: null, capUsd: 0, stamp: "" };
const ended = (seconds: number, usd: number) => ({
  ...{ type: "ended", outcome: { status: "DONE" } },
  ...{ durationMs: seconds * 1000, progress: spent(usd) },
});

function timelineAfter(events: [seconds: number, worker: string, event: object][]) {
  const [state, timelineIndex] = [emptyState(), emptyTimelineIndex()];
  for (const [seconds, worker, event] of events) {
    const entry = { at: isoTime(seconds * 1000), worker, token: worker, ...event } as never;
    fold(state, entry);
    indexEntry(timelineIndex, entry, state);
  }
  const definition = definitionOf([{ id: "a" }, { id: "b" }, { id: "c", depends_on: ["a"] }], { max_concurrent: 2 });
  const snapshot = { root: "/none", definition, state, plan: plan(definition, state, 0), now: 1e7 };
  return timelineOf(snapshot as never, timelineIndex);
}

test("efficiency is the work over the slots' time, without the time in which nothing ran", () => {
  const timeline = timelineAfter([
    [0, "a", started],
    [0, "b", started],
    [1, "a", { type: "step", step: "setup" }],
    [2, "a", { type: "step", step: "agent" }],
    [4, "b", ended(4, 1)],
    [10, "a", ended(10, 2)],
    [500, "c", started],
    [503, "c", { type: "suspended", progress: spent(1), durationMs: 3000, until: 0, detail: "" }],
    [900, "c", started],
    [903, "c", ended(6, 0.5)],
  ]);
  expect(timeline).toMatchObject({ work_seconds: 20, busy_seconds: 16, slots: 2, parallel_efficiency: 0.625 });
  expect(timeline.critical_path).toEqual({ workers: ["a", "c"], seconds: 16 });
  const seconds = (time) => Date.parse(time) / 1000;
  expect(
    timeline.attempts.map(({ phases }) =>
      phases.map((p) => `${p.step} ${seconds(p.started_at)}-${seconds(p.ended_at)}`),
    ),
  ).toEqual([["setup 0-2", "agent 2-10"], ["agent 0-4"], ["agent 500-503", "agent 900-903"]]);
  expect(timeline.spend.map(({ cost }) => cost)).toEqual([1, 3, 4, 3.5]);
});

test("a long run's spend is thinned evenly, and keeps its first and last points", () => {
  const steps = Array.from({ length: 5000 }, (_, at) => [at + 1, "a", { type: "progress", progress: spent(at + 1) }]);
  const costs = timelineAfter([[0, "a", started], ...steps] as never).spend.map(({ cost }) => cost);
  expect([costs[0], costs.at(-1)]).toEqual([1, 5000]);
  expect(costs.length).toBeLessThanOrEqual(600);
  expect(Math.max(...costs.slice(1).map((cost, index) => cost - costs[index]))).toBeLessThan(50);
});
