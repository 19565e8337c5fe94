import { asList, asObject, asText, isObject, type JsonObject } from "../../../system/text/json.ts";
import type { AgentEvent, AgentResult } from "../agent-events.ts";
import { unanswered } from "../unanswered.ts";
import { failureOf } from "./failure.ts";
import { tokensOf } from "./tokens.ts";

interface StreamMemory {
  hasAnswered?: boolean;
}

export function parseStream(record: JsonObject, memory: StreamMemory): AgentEvent[] {
  switch (record.type) {
    case "thread.started":
      return [{ type: "identity", conversation: asText(record.thread_id) || undefined }];
    case "turn.started":
      return [{ type: "working" }];
    case "item.started":
      return startedEvents(asObject(record.item));
    case "item.completed":
      memory.hasAnswered ||= asObject(record.item).type !== "error";
      return completedEvents(asObject(record.item));
    case "error":
      // This may only announce a reconnect. A real failure comes as `turn.failed`.
      return [{ type: "notice", text: asText(record.message) }];
    case "turn.completed":
      return [...totalsOf(record.usage), { type: "result", result: resultOf(record.usage, memory) }];
    case "turn.failed":
      return [{ type: "result", result: failureOf(asText(asObject(record.error).message)) }];
    default:
      return [];
  }
}

const resultOf = (usage: unknown, { hasAnswered }: StreamMemory): AgentResult =>
  !hasAnswered && asObject(usage).input_tokens === 0 ? unanswered("Codex") : { outcome: "success" };

function totalsOf(usage: unknown): AgentEvent[] {
  if (!isObject(usage)) return [];
  return [{ type: "totals", scope: "conversation", models: [{ model: null, tokens: tokensOf(usage) }] }];
}

/** Commands and MCP calls take time, so they are shown as they start. */
function startedEvents(item: JsonObject): AgentEvent[] {
  if (item.type === "command_execution") return [{ type: "tool", name: "shell", subject: commandOf(item) }];
  if (item.type !== "mcp_tool_call") return [];
  return [{ type: "tool", name: `mcp__${asText(item.server)}__${asText(item.tool)}`, subject: "" }];
}

function completedEvents(item: JsonObject): AgentEvent[] {
  const failed = item.status === "failed" || item.status === "declined";
  switch (item.type) {
    case "agent_message":
      return asText(item.text).trim() ? [{ type: "message", text: asText(item.text) }] : [];
    case "command_execution":
      return [{ type: "tool-result", text: asText(item.aggregated_output), failed }];
    case "mcp_tool_call": {
      const text =
        asText(asObject(item.error).message) || fieldOfEach(asObject(item.result).content, "text").join("\n");
      return [{ type: "tool-result", text, failed }];
    }
    case "file_change":
      return [
        { type: "tool", name: "apply_patch", subject: fieldOfEach(item.changes, "path").join(", ") },
        { type: "tool-result", text: "", failed },
      ];
    case "web_search":
      return [{ type: "tool", name: "web_search", subject: asText(item.query) }];
    case "error":
      return [{ type: "notice", text: asText(item.message) }, ...rerouteIn(asText(item.message))];
    default:
      return [];
  }
}

/** The service may hand a request to another model, which Codex reports as a warning. */
function rerouteIn(text: string): AgentEvent[] {
  const [, from, to] = /^model rerouted: (\S+) -> (\S+)/.exec(text) ?? [];
  return from && to ? [{ type: "model-fallback", from, to, isRejected: false, text }] : [];
}

/** Returns the command without the `/bin/bash -lc '…'` that Codex wraps around it. */
export const commandOf = (item: JsonObject): string => asText(item.command).replace(/^\S+ -l?c (['"]?)(.*)\1$/s, "$2");

const fieldOfEach = (list: unknown, key: string): string[] => asList(list).map((item) => asText(asObject(item)[key]));
