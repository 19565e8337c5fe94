import { asAmount, asObject, asText, isObject, type JsonObject } from "../../../system/text/json.ts";
import { countTokens, type Tokens } from "../../journal/spend.ts";
import type { AgentEvent, AgentResult } from "../agent-events.ts";
import { apiFailure } from "../api-failure.ts";
import { messagesAndToolCallsIn, toolResultsIn } from "../content.ts";
import { unanswered } from "../unanswered.ts";

interface StreamMemory {
  /** Whether the response so far calls a tool. It comes as several records, and only the last has its usage. */
  callsTool?: boolean;
  /**
   * Whether the latest `assistant` record had usage; one that holds an error's text has none. Unset before the first.
   */
  wasBilled?: boolean;
  /** How many tool results there have been. They come only between responses. */
  results?: number;
}

const TURN_LIMIT = 53;

/** An API error is reported as a success, with its text in place of the answer or after a part of it. */
const ERROR_TEXT = /\[API Error: .*|Qwen OAuth (quota exceeded|free tier has been discontinued).*/s;

export function parseStream(record: JsonObject, memory: StreamMemory): AgentEvent[] {
  switch (record.type) {
    case "system": {
      if (record.subtype !== "init") return [];
      const conversation = asText(record.session_id) || undefined;
      return [{ type: "identity", conversation, model: asText(record.model) || undefined }, { type: "working" }];
    }
    case "assistant":
      return assistantEvents(record, memory);
    case "user":
      memory.callsTool = false;
      memory.results = (memory.results ?? 0) + 1;
      return toolResultsIn(record);
    case "result":
      return [...totalsOf(record), { type: "result", result: resultOf(record, memory) }];
    default:
      return [];
  }
}

export const resultOfExit = (exitCode: number): AgentResult | undefined =>
  exitCode === TURN_LIMIT ? { outcome: "max-turns", detail: "Qwen Code reached its limit of turns" } : undefined;

function assistantEvents(record: JsonObject, memory: StreamMemory): AgentEvent[] {
  const message = asObject(record.message);
  const said = messagesAndToolCallsIn(record);
  const tokens = tokensOf(message.usage);
  memory.callsTool ||= said.some(({ type }) => type === "tool");
  memory.wasBilled = countTokens(tokens) > 0;
  if (!memory.wasBilled) {
    if (said.some(({ type }) => type === "tool")) said.push({ type: "usage-due", id: `after-${memory.results ?? 0}` });
    return said.map((event) =>
      event.type === "message" && ERROR_TEXT.test(event.text) ? { ...event, type: "notice" } : event,
    );
  }
  const next = memory.callsTool ? "tool" : "end";
  return [...said, { type: "response", id: asText(message.id), model: asText(message.model) || null, tokens, next }];
}

function totalsOf({ usage, duration_ms }: JsonObject): AgentEvent[] {
  if (!isObject(usage)) return [];
  const models = [{ model: null, tokens: tokensOf(usage) }];
  return [{ type: "totals", scope: "conversation", models, durationMs: asAmount(duration_ms) || undefined }];
}

function resultOf(result: JsonObject, { wasBilled }: StreamMemory): AgentResult {
  if (result.subtype === "success" && !result.is_error) {
    if (wasBilled === undefined && result.result === "") return unanswered("Qwen Code");
    const error = ERROR_TEXT.exec(asText(result.result));
    // An answer may quote such an error.
    return error && (error.index === 0 || !wasBilled) ? apiFailure(error[0], 0) : { outcome: "success" };
  }
  const detail = asText(asObject(result.error).message) || "Qwen Code gave no reason";
  if (result.subtype === "error_max_turns") return { outcome: "max-turns", detail };
  return ERROR_TEXT.test(detail) || /auth|API key/i.test(detail)
    ? apiFailure(detail, 0)
    : { outcome: "crashed", detail };
}

/** Converts Qwen Code's usage, whose input includes what was read from the cache. */
function tokensOf(value: unknown): Tokens {
  const usage = asObject(value);
  const cacheRead = asAmount(usage.cache_read_input_tokens);
  const input = Math.max(0, asAmount(usage.input_tokens) - cacheRead);
  return { input, cacheRead, cacheWrite: 0, output: asAmount(usage.output_tokens) };
}
