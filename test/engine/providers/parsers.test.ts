import { describe, expect, test } from "vitest";
import type { AgentEvent } from "../../../lib/engine/providers/agent-events.ts";
import { apiFailure } from "../../../lib/engine/providers/api-failure.ts";
import { providerNamed } from "../../../lib/engine/providers/catalog.ts";
import { billOf, eventsOf, finalMessageOf, parseLines, responsesOf, resultOf } from "./events.ts";

// These cases come from real services. The scripted model does not produce them.

const read = (name: string, ...records: unknown[]): AgentEvent[] =>
  parseLines(providerNamed(name).parse, records.map((record) => JSON.stringify(record)).join("\n"));

describe("Gemini CLI", () => {
  const piece = (content: string) => ({ type: "message", role: "assistant", content, delta: true });
  const success = { type: "result", status: "success" };

  test("a text that comes in pieces is one message", () => {
    const events = read(
      "gemini",
      piece("Let me "),
      piece("look."),
      { type: "tool_use" },
      piece("All "),
      piece("good."),
      success,
    );
    expect(eventsOf(events, "message").map(({ text }) => text)).toEqual(["Let me look.", "All good."]);
  });

  test("thinking counts as output, in the totals and in the session log alike", () => {
    const counts = { input_tokens: 100, cached: 40, output_tokens: 10, total_tokens: 135 };
    const [totals] = eventsOf(read("gemini", { ...success, stats: { models: { m: counts } } }), "totals");
    const line = JSON.stringify({
      type: "gemini",
      id: "a",
      tokens: { input: 100, cached: 40, output: 10, thoughts: 25 },
    });
    const live = responsesOf(parseLines(providerNamed("gemini").sessionLog?.parse, line));
    for (const parts of [totals?.models ?? [], live])
      expect(billOf(parts)).toEqual({ input: 60, cached: 40, output: 35 });
  });

  test("a blocked response fails with the reason that came before the result", () => {
    const blocked = { type: "error", severity: "error", message: "The response was blocked." };
    const events = read("gemini", blocked, { type: "result", status: "error" });
    expect(resultOf(events)).toEqual({ outcome: "api-error", detail: blocked.message });
  });

  test("running out of turns is no success, though the result says so", () => {
    const events = read(
      "gemini",
      { type: "error", severity: "error", message: "Maximum session turns exceeded" },
      success,
    );
    expect(resultOf(events)?.outcome).toBe("max-turns");
  });

  test("`auto` is not taken for a model", () => {
    expect(
      eventsOf(read("gemini", { type: "init", session_id: "s", model: "auto" }), "identity")[0]?.model,
    ).toBeUndefined();
  });
});

describe("Codex", () => {
  const item = (type: string) => ({ type: "item.completed", item: { type, text: "Hello." } });
  const completed = { type: "turn.completed", usage: { input_tokens: 0, output_tokens: 0 } };

  test("a turn whose prompt a hook blocked is no success, but one from a model that counts no tokens is", () => {
    expect(resultOf(read("codex", item("error"), completed))).toMatchObject({ outcome: "crashed" });
    expect(resultOf(read("codex", item("agent_message"), completed))).toEqual({ outcome: "success" });
  });
});

describe("Qwen Code", () => {
  const ending = (text: string, input_tokens: number): AgentEvent[] =>
    read(
      "qwen",
      { type: "assistant", message: { id: "m", content: [{ type: "text", text }], usage: { input_tokens } } },
      { type: "result", subtype: "success", is_error: false, result: text },
    );

  test("an error in the middle of an answer is a failure", () => {
    const result = resultOf(ending("So far[API Error: terminated]", 0));
    expect(result).toEqual({ outcome: "api-error", detail: "[API Error: terminated]" });
  });

  test("an answer that quotes an error is a success", () => {
    const events = ending("The log says [API Error: 500].", 10);
    expect([resultOf(events), finalMessageOf(events)]).toEqual([
      { outcome: "success" },
      "The log says [API Error: 500].",
    ]);
  });
});

describe("pi", () => {
  const response = (fields: object) => ({
    type: "message_end",
    message: { role: "assistant", timestamp: 1, ...fields },
  });

  test("a model that it prices at nothing is left for us to price", () => {
    const [first] = responsesOf(read("pi", response({ stopReason: "stop", usage: { input: 9, cost: { total: 0 } } })));
    expect(first).toMatchObject({ tokens: { input: 9 } });
    expect(first?.usd).toBeUndefined();
  });

  test("a full context is a failure only once compacting it has failed", () => {
    const full = [
      response({ stopReason: "error", errorMessage: "too long" }),
      { type: "agent_end" },
      { type: "compaction_start", reason: "overflow" },
    ];
    expect(resultOf(read("pi", ...full))).toBeUndefined();
    const events = read("pi", ...full, { type: "compaction_end", reason: "overflow", willRetry: false });
    expect(resultOf(events)).toEqual({ outcome: "api-error", detail: "too long" });
  });
});

describe("a service's error", () => {
  const NOW = 1_000_000;

  test.for([
    ["You have exhausted your capacity on this model. Your quota will reset after 2h3m4s.", NOW + 7_384_000],
    ["You have hit your ChatGPT usage limit (plus plan). Try again in ~52 min.", NOW + 53 * 60_000],
    ["You have exhausted your daily quota on this model.", null],
    ["429 hour allocated quota exceeded.", null],
  ] as const)("is a usage limit: %s", ([detail, resetsAt]) => {
    expect(apiFailure(detail, NOW)).toEqual({ outcome: "usage-limit", detail, resetsAt });
  });

  test.for(["429 Too Many Requests", "Rate limit reached. Please try again in 20s.", "Your credit balance is too low"])(
    "is no usage limit: %s",
    (detail) => {
      expect(apiFailure(detail, NOW).outcome).toBe("api-error");
    },
  );
});
