import { asObject, asText, type JsonObject } from "../../system/text/json.ts";
import type { CallEvent, Refusal, RefusalCause, ToolCall } from "./call-events.ts";
import { kindOfTool } from "./call-kinds.ts";
import { blocksOf, subjectOf, textOf } from "./content.ts";
import { blockedWriteIn } from "./sandbox-errors.ts";

/** Returns why a failed call was refused, or undefined if it failed for another reason. */
export type FindCause = (text: string, call: ToolCall) => RefusalCause | undefined;

export interface CallTracker {
  start(id: unknown, name: unknown, args: unknown): void;
  end(id: unknown, text: string, failed: boolean): CallEvent[];
}

/**
 * Pairs each call with its result, by id, since calls may run in parallel. `backgroundPid` matches the result of a command
 * that goes on in the background, and captures its pid.
 */
export function trackCalls(findCause: FindCause, backgroundPid?: RegExp): CallTracker {
  const open = new Map<unknown, ToolCall>();

  function refusalOf(call: ToolCall, text: string, failed: boolean): Refusal | undefined {
    const kind = kindOfTool(call.name);
    const cause = failed ? findCause(text, call) : undefined;
    if (cause) return { cause, reason: text, path: kind === "write" || kind === "read" ? call.subject : "" };
    // The user's settings may put the shell in a sandbox. Some CLIs report such a command as a success.
    const blocked = kind === "shell" ? blockedWriteIn(text, call.subject) : undefined;
    return blocked?.isNamed ? { cause: "rule", reason: blocked.line, path: blocked.path } : undefined;
  }

  return {
    start: (id, name, args) => void open.set(id, { name: asText(name), subject: subjectOf(args) }),
    end(id, text, failed) {
      const call = open.get(id);
      if (!call) return [];
      open.delete(id);
      const refusal = refusalOf(call, text, failed);
      if (refusal) return [{ type: "call-refused", ...call, ...refusal }];
      const pid = kindOfTool(call.name) === "shell" && Number(backgroundPid?.exec(text)?.[1]);
      const ended: CallEvent = { type: "call-ended", ...call, failed };
      return pid ? [ended, { type: "background", command: call.subject, pid }] : [ended];
    },
  };
}

/** Passes the calls and results in a record of Claude Code or Qwen Code to the tracker. */
export function trackBlocks(calls: CallTracker, record: JsonObject): CallEvent[] {
  return blocksOf(asObject(record.message).content).flatMap((block) => {
    if (block.type === "tool_use") calls.start(block.id, block.name, block.input);
    if (block.type !== "tool_result") return [];
    return calls.end(block.tool_use_id, textOf(block.content), block.is_error === true);
  });
}

/** Returns the cause of the first pattern that matches. */
export const causeByPattern = (patterns: [RegExp, RefusalCause][], text: string): RefusalCause | undefined =>
  patterns.find(([pattern]) => pattern.test(text))?.[1];
