import { asAmount, asList, asObject, asText, isObject, type JsonObject } from "../../../system/text/json.ts";
import { combineTokens, sumTokens, type Tokens } from "../../journal/spend.ts";
import type { ModelUsage, ResponseEvent, TotalsEvent } from "../agent-events.ts";

/** This file's part of the parser's memory. */
interface UsageMemory {
  response?: ResponseEvent;
  run?: ModelUsage[];
  durationMs?: number;
}

const NEXT_BY_STOP_REASON = new Map<unknown, ResponseEvent["next"]>([
  ["tool_use", "tool"],
  ["end_turn", "end"],
  ["stop_sequence", "end"],
]);

/**
 * Reads the usage of a message when it starts, and again with each of its blocks. The output count is still a
 * placeholder.
 */
export function responseOf(message: JsonObject, memory: UsageMemory): ResponseEvent[] {
  const id = asText(message.id);
  if (!id || !isObject(message.usage)) return [];
  const tokens = apiTokens(message.usage);
  if (memory.response?.id !== id) {
    memory.response = { type: "response", id, model: asText(message.model) || null, tokens };
  }
  const callsTool = asList(message.content).some((block) => asObject(block).type === "tool_use");
  return revise(memory, message.usage, callsTool ? "tool_use" : message.stop_reason);
}

/** Sub-agents run beside the agent, so their messages must not take the place of its latest one. */
export function subAgentResponseOf(message: JsonObject): ResponseEvent[] {
  // The run goes on even after a sub-agent's last answer, since the agent has yet to read that.
  return responseOf(message, {}).map((response) => ({ ...response, next: "tool", isSubAgent: true }));
}

/** Reads the `message_delta` that ends the latest message and has its final counts. */
export function responseUpdateOf(event: JsonObject, memory: UsageMemory): ResponseEvent[] {
  return revise(memory, asObject(event.usage), asObject(event.delta).stop_reason);
}

/**
 * Updates the latest response. Each count keeps its maximum, so a late placeholder or a missing count cannot lower it.
 */
function revise(memory: UsageMemory, usage: JsonObject, stopReason: unknown): ResponseEvent[] {
  const known = memory.response;
  if (!known) return [];
  const next = known.next === "tool" ? known.next : (NEXT_BY_STOP_REASON.get(stopReason) ?? known.next);
  const { type, id, model } = known;
  const tokens = combineTokens(known.tokens, apiTokens(usage), Math.max);
  const hourCacheWrite = asAmount(asObject(usage.cache_creation).ephemeral_1h_input_tokens) || known.hourCacheWrite;
  memory.response = { type, id, model, tokens, next, ...(hourCacheWrite && { hourCacheWrite }) };
  return [memory.response];
}

export function totalsOf(result: JsonObject, memory: UsageMemory): TotalsEvent[] {
  memory.durationMs = (memory.durationMs ?? 0) + asAmount(result.duration_ms);
  const totals = { type: "totals", durationMs: memory.durationMs || undefined } as const;
  if (isObject(result.model_usage_since_last_result)) {
    memory.run = addUp([...(memory.run ?? []), ...usageByModel(result.model_usage_since_last_result)]);
    return [{ ...totals, scope: "run", models: memory.run }];
  }
  const models = usageByModel(asObject(result.modelUsage));
  if (models.length > 0) return [{ ...totals, scope: "conversation", models }];
  if (typeof result.total_cost_usd !== "number") return [];
  if (result.total_cost_usd === 0) {
    // The result of an error outside the run reports 0 even if money was spent before it.
    return memory.response || memory.run ? [] : [{ ...totals, scope: "run", models: [] }];
  }
  const whole = { model: null, tokens: apiTokens(asObject(result.usage)), usd: asAmount(result.total_cost_usd) };
  return [{ ...totals, scope: "conversation", models: [whole] }];
}

export function usageByModel(table: JsonObject): ModelUsage[] {
  return Object.entries(table).map(([model, value]) => {
    const usage = asObject(value);
    const tokens = {
      input: asAmount(usage.inputTokens),
      cacheRead: asAmount(usage.cacheReadInputTokens),
      cacheWrite: asAmount(usage.cacheCreationInputTokens),
      output: asAmount(usage.outputTokens),
    };
    // Claude Code prices a model that it does not know at the rate of another.
    const isPriced = typeof usage.costUSD === "number" && usage.costBasis !== "unknown";
    return isPriced ? { model, tokens, usd: asAmount(usage.costUSD) } : { model, tokens };
  });
}

/** Sums the usage by model. A sum has a price only if all of its parts have one. */
function addUp(parts: ModelUsage[]): ModelUsage[] {
  return [...new Set(parts.map(({ model }) => model))].map((model) => {
    const own = parts.filter((part) => part.model === model);
    const usd = own.reduce((sum, part) => sum + (part.usd ?? Number.NaN), 0);
    return { model, tokens: sumTokens(own), ...(!Number.isNaN(usd) && { usd }) };
  });
}

function apiTokens(usage: JsonObject): Tokens {
  return {
    input: asAmount(usage.input_tokens),
    cacheRead: asAmount(usage.cache_read_input_tokens),
    cacheWrite: asAmount(usage.cache_creation_input_tokens),
    output: asAmount(usage.output_tokens),
  };
}
