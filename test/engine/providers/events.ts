import { sumTokens } from "../../../lib/engine/journal/spend.ts";
import type { AgentEvent, AgentResult, ModelUsage, ResponseEvent } from "../../../lib/engine/providers/agent-events.ts";
import type { RecordParser } from "../../../lib/engine/providers/provider.ts";
import { type JsonObject, parseObject } from "../../../lib/system/text/json.ts";

/** The memory passes through JSON after each line, as it does when reading is saved and taken up later. */
export function parseLines(parse: RecordParser | undefined, text: string): AgentEvent[] {
  let memory: JsonObject = {};
  return text.split("\n").flatMap((line) => {
    const record = parseObject(line);
    const events = record && parse ? parse(record, memory) : [];
    memory = JSON.parse(JSON.stringify(memory));
    return events;
  });
}

export const eventsOf = <Type extends AgentEvent["type"]>(events: AgentEvent[], type: Type) =>
  events.filter((event): event is Extract<AgentEvent, { type: Type }> => event.type === type);

export const conversationOf = (events: AgentEvent[]): string | undefined =>
  eventsOf(events, "identity").find(({ conversation }) => conversation)?.conversation;

export const finalMessageOf = (events: AgentEvent[]): string | undefined => eventsOf(events, "message").at(-1)?.text;

/** The last result, unless the agent went on after it. */
export function resultOf(events: AgentEvent[]): AgentResult | undefined {
  const last = events.findLast(({ type }) => type === "result" || type === "working");
  return last?.type === "result" ? last.result : undefined;
}

/** Each response once, with its latest counts. */
export const responsesOf = (events: AgentEvent[]): ResponseEvent[] => [
  ...new Map(eventsOf(events, "response").map((response) => [response.id, response])).values(),
];

/** In the terms of the model server's ledger. */
export function billOf(parts: ModelUsage[]): { input: number; cached: number; output: number } {
  const { input, cacheRead, output } = sumTokens(parts);
  return { input, cached: cacheRead, output };
}
