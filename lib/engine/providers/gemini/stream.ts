import { asAmount, asObject, asText, isObject, type JsonObject } from "../../../system/text/json.ts";
import type { AgentEvent, AgentResult, ModelUsage } from "../agent-events.ts";
import { apiFailure } from "../api-failure.ts";
import { messageEvents, toolEvent } from "../content.ts";
import { unanswered } from "../unanswered.ts";

interface StreamMemory {
  /** The message so far. It arrives in pieces, and is complete when another kind of record follows. */
  text?: string;
  /** The latest `error` record that was more than a warning, unless the agent went on after it. */
  error?: string;
  /** The latest `error` record of any severity. */
  warning?: string;
  hasAnswered?: boolean;
}

const MISSING_LOGIN = 41;
const TURN_LIMIT = 53;

export function parseStream(record: JsonObject, memory: StreamMemory): AgentEvent[] {
  switch (record.type) {
    case "init":
      return [identityOf(record), { type: "working" }];
    case "message":
      if (record.role !== "assistant") return [];
      memory.text = (memory.text ?? "") + asText(record.content);
      memory.error = "";
      memory.hasAnswered = true;
      return [];
    case "tool_use":
      memory.error = "";
      memory.hasAnswered = true;
      return [...takeText(memory), toolEvent(record.tool_name, record.parameters)];
    case "tool_result": {
      const text = asText(record.output) || asText(asObject(record.error).message);
      return [...takeText(memory), { type: "tool-result", text, failed: record.status === "error" }];
    }
    case "error":
      memory.warning = asText(record.message);
      if (record.severity === "error") memory.error = asText(record.message);
      return [...takeText(memory), { type: "notice", text: asText(record.message) }];
    case "result":
      return [...takeText(memory), ...totalsOf(record.stats), { type: "result", result: resultOf(record, memory) }];
    default:
      return [];
  }
}

export function resultOfExit(exitCode: number): AgentResult | undefined {
  if (exitCode === TURN_LIMIT) return { outcome: "max-turns", detail: "Gemini CLI reached its limit of turns" };
  return exitCode === MISSING_LOGIN ? { outcome: "api-error", detail: "Gemini CLI is not logged in" } : undefined;
}

/** `auto` is not a model. The session log names the model that it picks. */
function identityOf(init: JsonObject): AgentEvent {
  const model = asText(init.model);
  const conversation = asText(init.session_id) || undefined;
  return { type: "identity", conversation, model: model && !model.startsWith("auto") ? model : undefined };
}

function takeText(memory: StreamMemory): AgentEvent[] {
  const { text = "" } = memory;
  memory.text = "";
  return messageEvents(text);
}

function totalsOf(stats: unknown): AgentEvent[] {
  if (!isObject(stats)) return [];
  const models = isObject(stats.models)
    ? Object.entries(stats.models).map(([model, counts]) => usageOf(model, asObject(counts)))
    : [usageOf(null, stats)];
  return [{ type: "totals", scope: "run", models, durationMs: asAmount(stats.duration_ms) || undefined }];
}

function usageOf(model: string | null, counts: JsonObject): ModelUsage {
  const prompt = asAmount(counts.input_tokens);
  const cacheRead = asAmount(counts.cached);
  // Thinking is billed as output, but shows only in the total.
  const output = Math.max(asAmount(counts.output_tokens), asAmount(counts.total_tokens) - prompt);
  return { model, tokens: { input: Math.max(0, prompt - cacheRead), cacheRead, cacheWrite: 0, output } };
}

function resultOf(result: JsonObject, memory: StreamMemory): AgentResult {
  const error = asObject(result.error);
  if (result.status === "success" && !memory.error) {
    const isEmpty = !memory.hasAnswered && asObject(result.stats).total_tokens === 0;
    return isEmpty ? unanswered("Gemini CLI", memory.warning) : { outcome: "success" };
  }
  const detail = asText(error.message) || memory.error || "Gemini CLI gave no reason";
  if (error.type === "FatalTurnLimitedError" || /session turns/.test(detail)) return { outcome: "max-turns", detail };
  if (/^Fatal(?!Authentication)/.test(asText(error.type))) return { outcome: "crashed", detail };
  return apiFailure(detail, Date.parse(asText(result.timestamp)));
}
