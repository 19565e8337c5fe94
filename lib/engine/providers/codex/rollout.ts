import { basename, join } from "node:path";
import { asObject, asText, isObject, type JsonObject } from "../../../system/text/json.ts";
import { countTokens } from "../../journal/spend.ts";
import type { AgentEvent, ResponseEvent } from "../agent-events.ts";
import { namesIn, pathsIn } from "../files.ts";
import type { Environment, SessionLog } from "../provider.ts";
import { codexHome } from "./config.ts";
import { tokensOf } from "./tokens.ts";

interface RolloutMemory {
  model?: string;
  tier?: string;
  /** How many responses have had their calls answered. */
  rounds?: number;
  /** What follows the current response, judged by its items. Its usage is written after them. */
  next?: ResponseEvent["next"] | null;
  hasUsageRecords?: boolean;
  /** The conversation's token total at the latest `token_count`. */
  counted?: number;
}

const DAY_MS = 86_400_000;

/** Codex's session log, which it calls a rollout. Only this has the model's name and the usage of each response. */
export const rollout: SessionLog = { variables: ["CODEX_HOME"], locate, parse };

export const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

/** Each confined worker has a folder here in place of sessions/. Its name starts with the day on which it was made. */
export const confinedRollouts = (env: Environment): string => join(codexHome(env), "sessions/confined");

/**
 * Rollouts are filed by the local date of their start. The conversation's id is a UUIDv7, which begins with that time.
 */
function locate(conversation: string, env: Environment): string | undefined {
  const startedAt = Number.parseInt(conversation.replace("-", "").slice(0, 12), 16);
  if (Number.isNaN(startedAt)) return undefined;
  const days = [0, -DAY_MS, DAY_MS].map((offset) => dayOf(startedAt + offset));
  const confined = pathsIn(confinedRollouts(env)).filter((dir) => days.some((day) => basename(dir).startsWith(day)));
  const roots = [join(codexHome(env), "sessions"), ...confined];
  for (const dir of roots.flatMap((root) => days.map((day) => join(root, ...day.split("-"))))) {
    const name = namesIn(dir).find((name) => name.endsWith(`-${conversation}.jsonl`));
    if (name) return join(dir, name);
  }
  return undefined;
}

function parse(record: JsonObject, memory: RolloutMemory): AgentEvent[] {
  const payload = asObject(record.payload);
  switch (record.type) {
    case "turn_context":
      memory.model = asText(payload.model) || memory.model;
      return memory.model ? [{ type: "identity", model: memory.model }] : [];
    case "response_item":
      return itemEvents(payload, memory);
    case "token_usage_record":
      memory.hasUsageRecords = true;
      return [response(asText(payload.response_id) || asText(record.timestamp), payload, memory)];
    case "event_msg":
      if (payload.type === "thread_settings_applied")
        memory.tier = asText(asObject(payload.thread_settings).service_tier);
      return payload.type === "token_count" && !memory.hasUsageRecords ? countedResponse(payload.info, memory) : [];
    default:
      return [];
  }
}

/** The outputs of calls are written only after the whole response, so they tell where one response ends. */
function itemEvents(item: JsonObject, memory: RolloutMemory): AgentEvent[] {
  const type = asText(item.type);
  if (type.endsWith("_output")) memory.rounds = (memory.rounds ?? 0) + 1;
  if (item.role === "assistant" && item.phase !== "commentary") memory.next ??= "end";
  // A web search runs inside the response, so the answer may still follow it there.
  if (!type.endsWith("_call") || type === "web_search_call") return [];
  memory.next = "tool";
  return [{ type: "usage-due", id: `round-${memory.rounds ?? 0}` }];
}

/**
 * Reads a `token_count` event, which is all that older rollouts have. It only repeats the last counts if it comes
 * before the first item of a resumed conversation, or if the total has not grown.
 */
function countedResponse(info: unknown, memory: RolloutMemory): AgentEvent[] {
  if (!isObject(info)) return [];
  const total = countTokens(tokensOf(info.total_token_usage));
  const isRepeat = memory.counted === undefined ? !memory.next : total === memory.counted;
  memory.counted = total;
  return isRepeat ? [] : [response(`total-${total}`, { usage: info.last_token_usage }, memory)];
}

function response(id: string, { model, usage }: JsonObject, memory: RolloutMemory): ResponseEvent {
  const { next } = memory;
  memory.next = null;
  return {
    type: "response",
    id,
    model: asText(model) || (memory.model ?? null),
    tokens: tokensOf(usage),
    ...(next && { next }),
    ...(memory.tier && { tier: memory.tier }),
  };
}
