import { asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import type { CallObserver, RefusalCause, ToolCall } from "../call-events.ts";
import { trackCalls } from "../calls.ts";
import { causeOfGuardRefusal } from "../guard.ts";
import { isInTable } from "../tool-table.ts";
import { OTHER_TOOLS, TOOLS } from "./tools.ts";

const UNAVAILABLE = /Model tried to call unavailable tool '/;
const DENIED = /^The user (has specified a rule|rejected permission)/;

/** Returns a call's arguments, with the path under the name that the other CLIs use. */
export function argumentsOf(input: unknown): JsonObject {
  const given = asObject(input);
  return { ...given, file_path: given.filePath ?? /^\*\*\* \w+ File: *(.*)/m.exec(asText(given.patchText))?.[1] };
}

/** Returns how a call ended. OpenCode counts a command that failed as completed. */
export function endOf({ tool, state }: JsonObject): { text: string; failed: boolean } {
  const { status, error, output, metadata } = asObject(state);
  const failed = status === "error" || tool === "invalid" || (tool === "bash" && asObject(metadata).exit !== 0);
  return { text: asText(error) || asText(output), failed };
}

function findCause(text: string, call: ToolCall): RefusalCause | undefined {
  if (DENIED.test(text)) return "rule";
  if (!UNAVAILABLE.test(text.slice(0, 200))) return causeOfGuardRefusal(text, call);
  return isInTable(TOOLS, call.name) || OTHER_TOOLS.includes(call.name) ? "tool" : "unknown-tool";
}

export function observeCalls(): CallObserver {
  const calls = trackCalls(findCause);
  return {
    stdout(record) {
      if (record.type !== "tool_use" && record.type !== "fleet_call_end") return [];
      const part = asObject(record.part);
      const input = argumentsOf(asObject(part.state).input);
      const { text, failed } = endOf(part);
      // A call of a tool that is not offered becomes a call of "invalid".
      calls.start(part.id, part.tool === "invalid" ? input.tool : part.tool, input);
      return calls.end(part.id, text, failed);
    },
  };
}
