import { asAmount, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import type { AgentEvent } from "../agent-events.ts";
import { messagesAndToolCallsIn, textOf, toolResultsIn } from "../content.ts";
import { noteRateLimit, resultOf } from "./result.ts";
import { responseOf, responseUpdateOf, subAgentResponseOf, totalsOf } from "./usage.ts";

/** The model named in messages that Claude Code makes up itself, such as the text of an API error. */
const SYNTHETIC = "<synthetic>";

/** After these causes of a fallback, asking for the same model again would fail the same way. */
const REJECTIONS = ["model_not_found", "model_blocked", "permission_denied", "last_resort"];

export function parseStream(record: JsonObject, memory: JsonObject): AgentEvent[] {
  switch (record.type) {
    case "system":
      return systemEvents(record);
    case "stream_event":
      return record.parent_tool_use_id ? [] : partialEvents(asObject(record.event), memory);
    case "assistant":
      return assistantEvents(record, memory);
    case "user":
      return toolResultsIn(record);
    case "rate_limit_event":
      return noteRateLimit(asObject(record.rate_limit_info), memory);
    case "result":
      return [...totalsOf(record, memory), { type: "result", result: resultOf(record, memory) }];
    default:
      return [];
  }
}

function systemEvents(record: JsonObject): AgentEvent[] {
  if (record.subtype === "init") {
    const conversation = asText(record.session_id) || undefined;
    return [{ type: "identity", conversation, model: asText(record.model) || undefined }, { type: "working" }];
  }
  if (record.subtype === "status" && record.status === "requesting") return [{ type: "working" }];
  if (record.subtype === "task_started" && record.task_type === "local_agent") return [{ type: "sub-agent-started" }];
  if (record.subtype === "model_fallback" || record.subtype === "model_refusal_fallback") return fallbackEvents(record);
  if (record.subtype === "api_retry") {
    const cause = asText(record.error) || "API error";
    return [{ type: "notice", text: `${cause}: retry ${asAmount(record.attempt)} of ${asAmount(record.max_retries)}` }];
  }
  return [];
}

function fallbackEvents(record: JsonObject): AgentEvent[] {
  const [from, to] = [asText(record.original_model), asText(record.fallback_model)];
  const text = asText(record.content) || `Switched from ${from} to ${to}`;
  const isRejected = REJECTIONS.includes(asText(record.trigger));
  return [
    { type: "notice", text },
    { type: "model-fallback", from, to, isRejected, text },
  ];
}

function partialEvents(event: JsonObject, memory: JsonObject): AgentEvent[] {
  if (event.type === "message_start") return [{ type: "working" }, ...responseOf(asObject(event.message), memory)];
  return event.type === "message_delta" ? responseUpdateOf(event, memory) : [];
}

function assistantEvents(record: JsonObject, memory: JsonObject): AgentEvent[] {
  const message = asObject(record.message);
  if (message.model === SYNTHETIC) return [{ type: "notice", text: textOf(message.content) }];
  const response = record.parent_tool_use_id ? subAgentResponseOf(message) : responseOf(message, memory);
  return [{ type: "working" }, ...messagesAndToolCallsIn(record), ...response];
}
