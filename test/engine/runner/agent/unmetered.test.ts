import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { NO_TOKENS } from "../../../../lib/engine/journal/spend.ts";
import type { AgentEvent } from "../../../../lib/engine/providers/agent-events.ts";
import { providerNamed } from "../../../../lib/engine/providers/catalog.ts";
import { watchUsage } from "../../../../lib/engine/runner/agent/unmetered.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const TOOL: AgentEvent = { type: "tool", name: "shell", subject: "" };
const RESULT: AgentEvent = { type: "tool-result", text: "", failed: false };
const USAGE: AgentEvent = {
  type: "response",
  id: "r",
  model: null,
  tokens: { ...NO_TOKENS, input: 900 },
  next: "tool",
};
const due = (id: string): AgentEvent => ({ type: "usage-due", id });

/** Plays events and pauses in milliseconds, and returns whether the agent was found unmetered. */
function isStopped(provider: string, log: "log" | "no log", ...steps: (AgentEvent | number)[]): boolean {
  const onUnmetered = vi.fn();
  const watch = watchUsage({
    provider: providerNamed(provider),
    isLocal: true,
    readLog: () => log === "log",
    onUnmetered,
  });
  for (const step of steps) {
    if (typeof step === "number") vi.advanceTimersByTime(step);
    else watch.note(step);
  }
  watch.close();
  return onUnmetered.mock.calls.length > 0;
}

test("an agent is stopped after two responses without usage, and not after one with many calls", () => {
  expect(isStopped("gemini", "log", TOOL, RESULT, TOOL, 2000)).toBe(true);
  expect(isStopped("gemini", "log", TOOL, TOOL, TOOL, RESULT, RESULT, RESULT, 30_000)).toBe(false);
});

test("a log that lags behind stdout stops nothing", () => {
  const lagging = [TOOL, RESULT, TOOL, RESULT, TOOL, RESULT, 1500, USAGE];
  expect(isStopped("gemini", "log", ...lagging, ...lagging, 30_000)).toBe(false);
});

test("usage that ends in the middle of a run is noticed", () => {
  expect(isStopped("codex", "log", due("1"), USAGE, due("2"), due("3"), 2000)).toBe(true);
  expect(isStopped("codex", "no log", due("1"), USAGE, TOOL, RESULT, TOOL, 2000)).toBe(true);
});

test("calls that run one after another within a long response count as one", () => {
  const calls = [TOOL, RESULT, TOOL, RESULT, TOOL, 30_000];
  expect(isStopped("codex", "log", due("1"), ...calls)).toBe(false);
  expect(isStopped("pi", "no log", USAGE, ...calls)).toBe(false);
});

test("a CLI that shows neither its log nor its responses is stopped after a minute", () => {
  expect(isStopped("codex", "no log", { type: "working" }, 60_000)).toBe(true);
  expect(isStopped("codex", "log", { type: "working" }, 600_000)).toBe(false);
});
