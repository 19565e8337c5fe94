import { asList, asObject, asText, type JsonObject } from "../../system/text/json.ts";
import type { AgentEvent } from "./agent-events.ts";

// Readers for the parts of a message that have the same form in several CLIs.

/** The arguments that best describe a tool call, in order of preference. */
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

export function subjectOf(args: unknown): string {
  const given = asObject(args);
  const key = SUBJECT_KEYS.find((each) => asText(given[each]));
  return key ? asText(given[key]) : "";
}

export const toolEvent = (name: unknown, args: unknown): AgentEvent => ({
  type: "tool",
  name: asText(name),
  subject: subjectOf(args),
});

export const messageEvents = (text: string): AgentEvent[] => (text.trim() ? [{ type: "message", text }] : []);

export const blocksOf = (content: unknown): JsonObject[] => asList(content).map(asObject);

/** Returns the text of a message's content, which is either a string or a list of blocks. */
export function textOf(content: unknown): string {
  if (typeof content === "string") return content;
  const texts = blocksOf(content).map((block) => asText(block.text));
  return texts.filter(Boolean).join("\n");
}

/** Returns the texts and tool calls in an `assistant` record of Claude Code or Qwen Code. */
export function messagesAndToolCallsIn(record: JsonObject): AgentEvent[] {
  const events: AgentEvent[] = [];
  for (const block of blocksOf(asObject(record.message).content)) {
    if (block.type === "tool_use") events.push(toolEvent(block.name, block.input));
    // A sub-agent's words are never the worker's final message.
    if (block.type === "text" && !record.parent_tool_use_id) events.push(...messageEvents(asText(block.text)));
  }
  return events;
}

/** Returns the tool results in a `user` record of Claude Code or Qwen Code. */
export function toolResultsIn(record: JsonObject): AgentEvent[] {
  return blocksOf(asObject(record.message).content)
    .filter((block) => block.type === "tool_result")
    .map((block) => ({ type: "tool-result", text: textOf(block.content), failed: block.is_error === true }));
}
