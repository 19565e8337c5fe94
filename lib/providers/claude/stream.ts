import { asList, asObject, asText, type JsonObject } from "../../system/json.ts";
import type { AgentEvent } from "../agent-events.ts";
import { noteRateLimit, resultOf } from "./result.ts";
import { responseOf, responseUpdateOf, totalsOf } from "./usage.ts";

/** The model named in messages that Claude Code makes up itself, such as the text of an API error. */
const SYNTHETIC = "<synthetic>";

/** The argument that says most about a tool call, best first. */
const SUBJECT_KEYS = ["command", "file_path", "notebook_path", "pattern", "url", "query", "description"];

export function parseStream(record: JsonObject, memory: JsonObject): AgentEvent[] {
  switch (record.type) {
    case "system":
      return systemEvents(record);
    case "stream_event":
      return partialEvents(asObject(record.event), memory);
    case "assistant":
      return assistantEvents(record, memory);
    case "user":
      return blocksOf(asObject(record.message).content).flatMap(toolResultEvents);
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
  if (record.subtype === "api_retry") {
    const cause = asText(record.error) || "API error";
    return [{ type: "notice", text: `${cause}: retry ${Number(record.attempt)} of ${Number(record.max_retries)}` }];
  }
  return [];
}

function partialEvents(event: JsonObject, memory: JsonObject): AgentEvent[] {
  if (event.type === "message_start") return [{ type: "working" }, ...responseOf(asObject(event.message), memory)];
  return event.type === "message_delta" ? responseUpdateOf(event, memory) : [];
}

function assistantEvents(record: JsonObject, memory: JsonObject): AgentEvent[] {
  const message = asObject(record.message);
  if (message.model === SYNTHETIC) return [{ type: "notice", text: textOf(message.content) }];
  const content = blocksOf(message.content).flatMap((block): AgentEvent[] => {
    if (block.type === "tool_use") return [toolEvent(block)];
    // A sub-agent's words are never the worker's final message.
    const text = block.type === "text" && !record.parent_tool_use_id ? asText(block.text) : "";
    return text.trim() ? [{ type: "message", text }] : [];
  });
  return [{ type: "working" }, ...content, ...responseOf(message, memory)];
}

function toolEvent(block: JsonObject): AgentEvent {
  const input = asObject(block.input);
  const subject = SUBJECT_KEYS.map((key) => asText(input[key])).find(Boolean) ?? "";
  return { type: "tool", name: asText(block.name), subject };
}

function toolResultEvents(block: JsonObject): AgentEvent[] {
  if (block.type !== "tool_result") return [];
  return [{ type: "tool-result", text: textOf(block.content), failed: block.is_error === true }];
}

const blocksOf = (content: unknown): JsonObject[] => asList(content).map(asObject);

function textOf(content: unknown): string {
  if (typeof content === "string") return content;
  const texts = blocksOf(content).map((block) => asText(block.text));
  return texts.filter(Boolean).join("\n");
}
