import { describe, expect, test } from "vitest";
import type { AgentEvent } from "../../../lib/engine/providers/agent-events.ts";
import { providerNamed } from "../../../lib/engine/providers/catalog.ts";
import { CAPTURES, type Capture, captured } from "./captures.ts";
import { billOf, conversationOf, eventsOf, finalMessageOf, parseLines, responsesOf, resultOf } from "./events.ts";

const OUTCOMES: Record<Capture["outcome"], string | undefined> = {
  done: "success",
  failed: "api-error",
  "over-budget": "budget",
  "max-turns": "max-turns",
  interrupted: "crashed",
  "cut-off": undefined,
};

const read = (file: string): AgentEvent[] => parseLines(providerNamed(file.replace(/\/.*/, "")).parse, captured(file));

const readSessionLog = ({ cli, side_file }: Capture): AgentEvent[] =>
  side_file ? parseLines(providerNamed(cli).sessionLog?.parse, captured(side_file)) : [];

/** What the server billed for these runs together. */
function billed(captures: Capture[]): ReturnType<typeof billOf> {
  const sum = (kind: "input" | "cached" | "output"): number => captures.reduce((n, run) => n + run.billed[kind], 0);
  return { input: sum("input"), cached: sum("cached"), output: sum("output") };
}

/** Codex prints its totals only after a success. Gemini CLI prints them unless it is stopped by a signal. */
const printsTotals = ({ cli, outcome }: Capture): boolean =>
  cli === "codex" ? outcome === "done" : outcome !== "cut-off";

describe.for(CAPTURES)("$file", (capture) => {
  const events = read(capture.file);
  const earlier = CAPTURES.filter(({ file }) => file === capture.resumes);
  const totals = eventsOf(events, "totals").at(-1);
  const responses = responsesOf(events);

  test(`ends as ${capture.outcome}, in a conversation that can be resumed`, () => {
    const result = resultOf(events) ?? providerNamed(capture.cli).resultOfExit?.(capture.exit_code ?? -1);
    expect(result?.outcome).toBe(OUTCOMES[capture.outcome]);
    expect(conversationOf(events)).toMatch(/^([0-9a-f-]{36}|ses_\w{26})$/);
    if (capture.resumes) expect(conversationOf(events)).toBe(conversationOf(read(capture.resumes)));
  });

  const billedInTotals = billed(totals?.scope === "run" ? [capture] : [capture, ...earlier]);

  if (!providerNamed(capture.cli).sessionLog) {
    test("reports the tokens that were billed", () => {
      if (totals) expect(billOf(totals.models)).toEqual(billedInTotals);
      // Without partial messages, Claude Code's count of a response's output is a placeholder.
      const isPlaceholder = capture.cli === "claude" && !capture.file.includes("partial");
      expect(billOf(responses)).toEqual({ ...billed([capture]), ...(isPlaceholder && { output: expect.any(Number) }) });
      for (const { model } of responses) expect(model?.split("/").at(-1)).toBe(capture.billed.model);
    });
  } else if (printsTotals(capture)) {
    test("reports the tokens that were billed in its totals, and leaves each response to the session log", () => {
      expect(totals && billOf(totals.models)).toEqual(billedInTotals);
      expect(responses).toEqual([]);
    });
  } else {
    test("reports no tokens, so that the cost comes from the session log alone", () => {
      expect({ totals, responses }).toEqual({ totals: undefined, responses: [] });
    });
  }

  if (capture.reported_cost_usd !== undefined) {
    test("passes on the CLI's own cost", () => {
      const usd = (totals?.models ?? responses).reduce((sum, part) => sum + (part.usd ?? Number.NaN), 0);
      const before = capture.cli === "claude" && totals?.scope === "run" ? (earlier[0]?.reported_cost_usd ?? 0) : 0;
      expect(usd + before).toBeCloseTo(capture.reported_cost_usd ?? 0, 9);
    });
  }

  if (capture.outcome === "done") {
    test("has the answer as its final message", () => {
      expect(finalMessageOf(events)).toBe(capture.prompt.trim().split("@say ").at(-1));
    });
  }

  if (capture.outcome === "failed") {
    test("gives the error as the reason, and not as a message of the agent", () => {
      expect(resultOf(events)).toMatchObject({
        detail: expect.stringMatching(/40[01]|429|500|Unauthorized|Server|demand/),
      });
      expect(finalMessageOf(events)).toBeUndefined();
    });
  }

  if (capture.file.endsWith("/tools.jsonl")) {
    test("shows each tool call with its subject and its result", () => {
      const subjects = eventsOf(events, "tool").map(({ subject }) => subject);
      const report = expect.stringContaining("/home/user/out/report.md");
      expect(subjects).toEqual([report, "echo checked", report]);
      expect(eventsOf(events, "tool-result").map(({ failed }) => failed)).toEqual([false, false, false]);
    });
  }

  if (capture.resumes && capture.side_file) {
    test("has a session log with every response of both runs", () => {
      const all = responsesOf(readSessionLog(capture));
      expect(billOf(all)).toEqual(billed([capture, ...earlier]));
      expect(new Set(all.map(({ model }) => model))).toEqual(new Set([capture.billed.model]));
    });
  }
});

test.for(["claude/http-401.jsonl", "qwen/http-401.jsonl", "pi/http-401.jsonl"])(
  "an API error that looks like a success is a failure, with its message (%s)",
  (file) => {
    expect(resultOf(read(file))).toEqual({ outcome: "api-error", detail: expect.stringContaining("401") });
  },
);

test.for([
  "claude/transient-429.jsonl",
  "codex/transient-500.jsonl",
  "pi/transient-500.jsonl",
  "opencode/transient-500.jsonl",
])("a retry is a notice, and the run succeeds (%s)", (file) => {
  expect(eventsOf(read(file), "notice")).not.toEqual([]);
  expect(resultOf(read(file))).toEqual({ outcome: "success" });
});

test("a run of Claude Code that goes on after a rejected rate limit succeeds", () => {
  const rejection = JSON.stringify({ type: "rate_limit_event", rate_limit_info: { status: "rejected", resetsAt: 1 } });
  const events = parseLines(providerNamed("claude").parse, `${rejection}\n${captured("claude/success.jsonl")}`);
  expect(resultOf(events)).toEqual({ outcome: "success" });
});

test("while pi waits to retry, it has no result", () => {
  const untilRetry = captured("pi/transient-500.jsonl").replace(/(auto_retry_start.*)[\s\S]*/, "$1");
  expect(resultOf(parseLines(providerNamed("pi").parse, untilRetry))).toBeUndefined();
});

test.for(CAPTURES.filter(({ file }) => /\/tools/.test(file)))(
  "a response that arrives as several events counts once ($file)",
  (capture) => {
    const responses = responsesOf([...read(capture.file), ...readSessionLog(capture)]);
    // A session log also holds the answer of the resumed run.
    expect(responses).toHaveLength(capture.side_file ? 5 : 4);
    expect(responses.slice(0, 4).map(({ next }) => next === "tool")).toEqual([true, true, true, false]);
  },
);

test("the lines of Claude Code that a tally skips hold its tools' results, and nothing else", () => {
  const { parse, toolResultStart = "" } = providerNamed("claude");
  for (const { file } of CAPTURES.filter(({ cli }) => cli === "claude")) {
    const kept = captured(file)
      .split("\n")
      .filter((line) => !line.startsWith(toolResultStart));
    expect(parseLines(parse, kept.join("\n")), file).toEqual(read(file).filter(({ type }) => type !== "tool-result"));
  }
});
