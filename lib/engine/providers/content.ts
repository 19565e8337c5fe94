import { asList, asObject, asText, type JsonObject } from "../../system/text/json.ts";
import type { AgentEvent } from "./agent-events.ts";

// The parts of a message that several CLIs spell alike.

/** The argument that says most about a tool call, best first. */
const SUBJECT_KEYS = [
  "command",
  "file_path",
  "notebook_path",
  "pattern",
  "path",
  "dir_path",
  "url",
  "query",
  "prompt",
  "description",
];

export function toolEvent(name: unknown, args: unknown): AgentEvent {
  const given = asObject(args);
  const key = SUBJECT_KEYS.find((each) => asText(given[each]));
  return { type: "tool", name: asText(name), subject: key ? asText(given[key]) : "" };
}

export const messageEvents = (text: string): AgentEvent[] => (text.trim() ? [{ type: "message", text }] : []);

export const blocksOf = (content: unknown): JsonObject[] => asList(content).map(asObject);

/** Content is a text, or a list of blocks of which some have one. */
export function textOf(content: unknown): string {
  if (typeof content === "string") return content;
  const texts = blocksOf(content).map((block) => asText(block.text));
  return texts.filter(Boolean).join("\n");
}

/** The texts and tool calls of an `assistant` record of Claude Code or Qwen Code. */
export function messagesAndToolCallsIn(record: JsonObject): AgentEvent[] {
  const events: AgentEvent[] = [];
  for (const block of blocksOf(asObject(record.message).content)) {
    if (block.type === "tool_use") events.push(toolEvent(block.name, block.input));
    // A sub-agent's words are never the worker's final message.
    if (block.type === "text" && !record.parent_tool_use_id) events.push(...messageEvents(asText(block.text)));
  }
  return events;
}

/** The same for a `user` record. */
export function toolResultsIn(record: JsonObject): AgentEvent[] {
  return blocksOf(asObject(record.message).content)
    .filter((block) => block.type === "tool_result")
    .map((block) => ({ type: "tool-result", text: textOf(block.content), failed: block.is_error === true }));
}
