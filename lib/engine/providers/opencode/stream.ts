import { asAmount, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import type { AgentEvent, AgentResult, ResponseEvent } from "../agent-events.ts";
import { apiFailure } from "../api-failure.ts";
import { messageEvents, toolEvent } from "../content.ts";
import { unanswered } from "../unanswered.ts";
import { argumentsOf, endOf } from "./calls.ts";

// The records whose type starts with "fleet_" are the plugin's: see reporter.ts.

interface StreamMemory {
  /** OpenCode exits 1 after any error, even one from which it has recovered. */
  failure?: AgentResult;
  /** The latest response that OpenCode itself has printed, together with its text. */
  printed?: string;
  /** The last response of the run. */
  end?: { id: string; reason: string };
}

/** OpenCode waits for as long as a service asks, even for days. After a longer wait than this the runner takes over. */
const LONGEST_WAIT_MS = 60_000;

export function parseStream(record: JsonObject, memory: StreamMemory): AgentEvent[] {
  const part = asObject(record.part);
  switch (record.type) {
    case "fleet_request": {
      const identity = {
        conversation: asText(record.sessionID) || undefined,
        model: asText(record.model) || undefined,
      };
      return record.isSubAgent ? [{ type: "working" }] : [{ type: "identity", ...identity }, { type: "working" }];
    }
    case "fleet_call":
      return [toolEvent(record.tool, argumentsOf(record.input))];
    case "fleet_response":
      return [responseOf(record)];
    case "fleet_no_server": {
      const cause = asText(record.cause) || "it is not configured";
      return [
        { type: "setup-failed", detail: `OpenCode did not load the MCP server "${asText(record.server)}": ${cause}` },
      ];
    }
    case "fleet_retry":
      return retryEvents(record);
    case "fleet_end":
      memory.end = { id: asText(record.id), reason: asText(record.reason) };
      return resultEvents(memory);
    case "step_finish":
      memory.printed = asText(part.id);
      return resultEvents(memory);
    case "text":
      return part.synthetic ? [] : messageEvents(asText(part.text));
    case "tool_use":
    case "fleet_call_end":
      return [{ type: "tool-result", ...endOf(part) }];
    case "fleet_error":
    case "error": {
      const error = asObject(record.error);
      const failure = failureOf(error, asAmount(record.timestamp));
      // OpenCode shortens the conversation and goes on.
      if (error.name === "ContextOverflowError") {
        memory.failure = failure;
        return [{ type: "notice", text: asText(asObject(error.data).message) }];
      }
      // A general error may follow the one that names the cause.
      if (error.name !== "UnknownError" || !memory.failure) memory.failure = failure;
      return [{ type: "result", result: memory.failure }];
    }
    default:
      return [];
  }
}

/** The result waits for the text of the last response, which is the final message. */
const resultEvents = ({ end, printed = "", failure }: StreamMemory): AgentEvent[] =>
  end?.id === printed ? [{ type: "result", result: failure ?? resultOf(end.reason) }] : [];

function responseOf(record: JsonObject): ResponseEvent {
  const usage = asObject(record.tokens);
  const cache = asObject(usage.cache);
  // A model for which OpenCode has no price costs 0.
  const usd = asAmount(record.cost);
  return {
    type: "response",
    id: asText(record.id),
    model: asText(record.model) || null,
    tokens: {
      input: asAmount(usage.input),
      cacheRead: asAmount(cache.read),
      cacheWrite: asAmount(cache.write),
      output: asAmount(asAmount(usage.output) + asAmount(usage.reasoning)),
    },
    // After a sub-agent's answer the run goes on.
    next: record.callsTool || record.isSubAgent ? "tool" : "end",
    ...(usd > 0 && { usd }),
    ...(record.isSubAgent === true && { isSubAgent: true }),
  };
}

function retryEvents(record: JsonObject): AgentEvent[] {
  const [message, next] = [asText(record.message), asAmount(record.next)];
  const waitMs = next - asAmount(record.timestamp);
  const text = `${message}: retry in ${Math.max(0, Math.ceil(waitMs / 1000))}s`;
  if (waitMs <= LONGEST_WAIT_MS) return [{ type: "notice", text }];
  const isLimit = apiFailure(message, 0).outcome === "usage-limit" || /^free usage exceeded/i.test(message);
  const result: AgentResult = isLimit
    ? { outcome: "usage-limit", detail: message, resetsAt: next }
    : { outcome: "api-error", detail: text };
  return [{ type: "result", result }];
}

/** `reason` is why the last response ended. OpenCode exits 0 whatever it is. */
function resultOf(reason: string): AgentResult {
  if (reason === "stop") return { outcome: "success" };
  if (reason === "") return unanswered("OpenCode", "it gave no reason");
  const cause =
    reason === "length" ? "the model reached its limit of output" : `its last response ended with "${reason}"`;
  return { outcome: "crashed", detail: `OpenCode ended before the model's final answer: ${cause}` };
}

function failureOf({ name, data }: JsonObject, at: number): AgentResult {
  const { message, statusCode } = asObject(data);
  const text = asText(message) || asText(name) || "OpenCode gave no reason";
  if (name === "MessageAbortedError") return { outcome: "crashed", detail: "OpenCode was interrupted" };
  if (text.startsWith("Unexpected server error")) {
    return { outcome: "api-error", detail: "OpenCode failed by itself. The worker's stderr.log has the cause" };
  }
  if (name === "ProviderAuthError") return { outcome: "api-error", detail: `not logged in: ${text}` };
  return apiFailure(asAmount(statusCode) ? `HTTP ${asAmount(statusCode)}: ${text}` : text, at);
}
