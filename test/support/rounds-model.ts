import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { fold } from "../../lib/engine/journal/fold.ts";
import { NO_TOKENS } from "../../lib/engine/journal/spend.ts";
import { emptyState, latestAttempt, NO_PROGRESS } from "../../lib/engine/journal/state.ts";
import { withMembers } from "../../lib/engine/scheduler/members.ts";
import { plan } from "../../lib/engine/scheduler/plan.ts";
import { readStrictly } from "../../lib/engine/state-dir/validated.ts";
import { statusOf } from "../../lib/engine/status/status.ts";
import { put } from "./files.ts";

/** A launched fleet with no processes. The real scheduler gives the rulings, and the test plays each runner. */
export function judgedFleet(workers: object[], config: object = {}) {
  const root = mkdtempSync(join(tmpdir(), "judged-"));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const declared = workers.map((worker) => ({ task: "Work.", type: "code-run", ...worker }));
  put(join(root, "fleet.json"), JSON.stringify({ fleet_name: "shop", config, workers: declared }));
  const { pin } = readStrictly(root);
  const state = emptyState();
  const clock = { now: 1e12 };
  const entries = [];
  const listeners = [];

  function snapshot() {
    const { definition } = withMembers(pin, state);
    const { now } = clock;
    return { root, definition, state, now, isSupervised: true, fileDiffers: false, plan: plan(definition, state, now) };
  }

  function record(...events: object[]) {
    for (const event of events) {
      const entry = { ...event, at: new Date(clock.now++).toISOString() };
      fold(state, entry as never);
      entries.push(entry);
      for (const listener of listeners) listener(entry);
    }
    const { decisions } = snapshot().plan;
    if (decisions.length > 0) record(...decisions);
  }

  function start(id: string) {
    const { start, waits } = snapshot().plan;
    const worker = start.find((each) => each.id === id);
    if (!worker) throw new Error(`${id} cannot start: ${JSON.stringify(waits.get(id))}`);
    const latest = latestAttempt(state, id);
    const attempt = (latest?.number ?? 0) + (latest?.phase.kind === "suspended" ? 0 : 1);
    const { provider, model, max_budget_usd: capUsd } = worker;
    const token = `${state.position}`;
    record({ type: "started", worker: id, token, attempt, runner: null, provider, model, capUsd, stamp: "" });
  }

  /** Each attempt costs $0.25, and takes a minute. */
  function finish(id: string, event: object) {
    if (latestAttempt(state, id)?.phase.kind !== "running") start(id);
    const spend = [{ model: "sonnet", basis: "reported", usd: 0.25, tokens: NO_TOKENS }];
    const progress = { ...NO_PROGRESS, spend, conversation: "talk" };
    record({ worker: id, token: latestAttempt(state, id).token, progress, durationMs: 60_000, ...event });
  }

  const end = (id: string, outcome: object = { status: "DONE" }, more = {}) =>
    finish(id, { type: "ended", outcome, ...more });
  const submit = (id: string, to: string, more = {}) =>
    finish(id, { type: "submitted", submission: { to, commit: id, findings: [], sendBacks: 0, ...more } });
  const status = () => statusOf(snapshot());

  record({ type: "journal", version: 2, id: "x" }, { type: "queued", workers: declared.map(({ id }) => id) });
  return {
    root,
    pin,
    state,
    clock,
    entries,
    listeners,
    snapshot,
    record,
    start,
    end,
    submit,
    status,
    fail: (id: string, reason: string) => end(id, { status: "FAILED", reason, detail: "it broke" }),
    review: (id: string, verdict: string, comments = "") =>
      end(id, undefined, { result: { value: { verdict, comments } } }),
    judge: (id: string, verdict: string, comments = "") =>
      submit(id, "loop", { result: { value: { verdict, comments } } }),
    worker: (id: string) => status().workers.find((worker) => worker.id === id),
    /** "Needs you", with the fleet's folder as `F`. */
    needs: () => status().attention.map(({ text, command }) => `${text} → ${command}`.replaceAll(root, "F")),
  };
}

export const REVIEWED = [{ id: "cart", review: { provider: "codex", max_rounds: 2 } }];

export const LOOP = [{ id: "build" }, { id: "check", depends_on: ["build"], loop: { from: "build", max_rounds: 2 } }];

export const candidates = (pick?: object) => [{ id: "sort", isolation: "worktree", candidates: 3, pick }];

export const BY_SCORE = { score: "node bench.js", direction: "minimize" };
