import { asAmount, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import { countTokens } from "../../journal/spend.ts";
import type { AgentEvent, AgentResult, ResponseEvent } from "../agent-events.ts";
import { apiFailure } from "../api-failure.ts";
import { blocksOf, messageEvents, textOf, toolEvent } from "../content.ts";

interface StreamMemory {
  /** How the run ends if the latest response is its last. */
  result?: AgentResult;
  responses?: number;
}

export function parseStream(record: JsonObject, memory: StreamMemory): AgentEvent[] {
  switch (record.type) {
    case "session":
      return [{ type: "identity", conversation: asText(record.id) || undefined }];
    case "agent_start":
      return [{ type: "working" }];
    case "message_end": {
      const message = asObject(record.message);
      return message.role === "assistant" ? assistantEvents(message, memory) : [];
    }
    case "tool_execution_start":
      return [toolEvent(record.toolName, record.args)];
    case "tool_execution_end":
      return [{ type: "tool-result", text: textOf(asObject(record.result).content), failed: record.isError === true }];
    case "agent_end":
      return resultEvents(memory);
    // A retry or a compaction may follow `agent_end`, and the run then continues.
    case "auto_retry_start": {
      const text = `${asText(record.errorMessage)}: retry ${asAmount(record.attempt)} of ${asAmount(record.maxAttempts)}`;
      return [{ type: "working" }, { type: "notice", text }];
    }
    case "compaction_start":
      return record.reason === "overflow" ? [{ type: "working" }] : [];
    case "compaction_end":
      return record.reason === "overflow" && !record.willRetry ? resultEvents(memory) : [];
    default:
      return [];
  }
}

function assistantEvents(message: JsonObject, memory: StreamMemory): AgentEvent[] {
  memory.result = resultOf(message);
  const response = responseOf(message, memory);
  const failed = memory.result.outcome !== "success";
  if (failed && countTokens(response.tokens) === 0) return [];
  memory.responses = (memory.responses ?? 0) + 1;
  if (failed) return [response];
  const callsTool = blocksOf(message.content).some((block) => block.type === "toolCall");
  return [
    ...(memory.responses === 1 && response.model ? [{ type: "identity", model: response.model } as const] : []),
    ...messageEvents(textOf(message.content)),
    { ...response, next: callsTool ? "tool" : "end" },
  ];
}

export function responseOf(message: JsonObject, memory: StreamMemory): ResponseEvent {
  const usage = asObject(message.usage);
  const tokens = {
    input: asAmount(usage.input),
    cacheRead: asAmount(usage.cacheRead),
    cacheWrite: asAmount(usage.cacheWrite),
    output: asAmount(usage.output),
  };
  // A model for which pi has no price costs 0.
  const usd = asAmount(asObject(usage.cost).total);
  // Some services give a response no id, so one is made up. That is safe, because each response ends only once.
  const id = `${asAmount(message.timestamp)}-${memory.responses ?? 0}`;
  return { type: "response", id, model: asText(message.model) || null, tokens, ...(usd > 0 && { usd }) };
}

/** pi exits 0 after an API error too. */
function resultOf({ stopReason, errorMessage, timestamp }: JsonObject): AgentResult {
  if (stopReason === "aborted") return { outcome: "crashed", detail: "pi was interrupted" };
  if (stopReason !== "error") return { outcome: "success" };
  return apiFailure(asText(errorMessage) || "pi gave no reason", asAmount(timestamp));
}

const resultEvents = ({ result }: StreamMemory): AgentEvent[] => (result ? [{ type: "result", result }] : []);
