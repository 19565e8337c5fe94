import { asObject } from "../../../system/text/json.ts";
import type { CallObserver, RefusalCause, ToolCall } from "../call-events.ts";
import { trackCalls } from "../calls.ts";
import { textOf } from "../content.ts";
import { causeOfGuardRefusal } from "../guard.ts";
import { isInTable } from "../tool-table.ts";
import { TOOLS } from "./tools.ts";

function findCause(text: string, call: ToolCall): RefusalCause | undefined {
  if (text !== `Tool ${call.name} not found`) return causeOfGuardRefusal(text, call);
  return isInTable(TOOLS, call.name) ? "tool" : "unknown-tool";
}

export function observeCalls(): CallObserver {
  const calls = trackCalls(findCause);
  return {
    stdout({ type, toolCallId, toolName, args, result, isError }) {
      if (type === "tool_execution_start") calls.start(toolCallId, toolName, args);
      if (type !== "tool_execution_end") return [];
      return calls.end(toolCallId, textOf(asObject(result).content), isError === true);
    },
  };
}
