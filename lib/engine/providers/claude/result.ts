import { asAmount, asList, asText, type JsonObject } from "../../../system/text/json.ts";
import type { AgentEvent, AgentResult } from "../agent-events.ts";
import { unanswered } from "../unanswered.ts";

/** This file's part of the parser's memory. */
interface LimitMemory {
  rejection?: { resetsAt: number | null } | null;
}

const LIMIT_MESSAGE = /^You['’]ve (hit|reached) your [\w' ]*limit|usage limit reached/i;

/**
 * Remembers a rejected rate limit. That is not yet a failure, since the run may go on with extra usage or the fallback
 * model.
 */
export function noteRateLimit(info: JsonObject, memory: LimitMemory): AgentEvent[] {
  memory.rejection = info.status === "rejected" ? { resetsAt: asAmount(info.resetsAt) * 1000 || null } : null;
  return memory.rejection ? [{ type: "notice", text: "a usage limit of the subscription is reached" }] : [];
}

export function resultOf(result: JsonObject, { rejection }: LimitMemory): AgentResult {
  // An API failure has the subtype "success" too.
  if (result.subtype === "success" && !result.is_error) {
    const isFirstAndEmpty = !result.result_index && result.num_turns === 0 && result.duration_api_ms === 0;
    return isFirstAndEmpty ? unanswered("Claude Code", asText(result.result)) : { outcome: "success" };
  }

  const errors = asList(result.errors).map(asText).join("; ");
  const detail = errors || asText(result.result) || asText(result.subtype) || "Claude Code gave no reason";
  if (result.subtype === "error_max_budget_usd") return { outcome: "budget", detail };
  if (result.subtype === "error_max_turns") return { outcome: "max-turns", detail };
  if (asText(result.terminal_reason).startsWith("aborted")) {
    return { outcome: "crashed", detail: "Claude Code was interrupted" };
  }
  if (LIMIT_MESSAGE.test(detail) || (rejection && (result.api_error_status ?? 429) === 429)) {
    return { outcome: "usage-limit", detail, resetsAt: rejection?.resetsAt ?? null };
  }
  return { outcome: result.subtype === "error_during_execution" ? "crashed" : "api-error", detail };
}
