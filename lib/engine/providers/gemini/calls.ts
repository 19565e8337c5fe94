import { isAbsolute } from "node:path";
import { asObject, asText } from "../../../system/text/json.ts";
import type { Worker } from "../../definition/definition.ts";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import type { CallObserver, RefusalCause, ToolCall } from "../call-events.ts";
import { causeByPattern, trackCalls } from "../calls.ts";
import { isInTable } from "../tool-table.ts";
import { TOOLS } from "./policy.ts";

const CAUSES: [RegExp, RefusalCause][] = [
  [/^Tool execution denied by policy\. This file belongs to the fleet/, "protected"],
  [/^Tool execution denied by policy\. Give a plain absolute path/, "type"],
  [/^Tool execution (denied by policy|for .* requires user confirmation)/, "rule"],
  [/^File path .* is ignored by configured ignore patterns/, "rule"],
  // It says the same of the paths inside the workspace that it keeps from its file tools.
  [/^Path not in workspace: Attempted path "[^"]*\/\.git["/]/, "protected"],
  [/^Path not in workspace: Attempted path "[^"]*\/(\.env|node_modules)["/]/, "rule"],
  [/^Path not in workspace: /, "outside"],
];

const BACKGROUND_PID = /^Command (?:moved to|is running in) background\W+PID: (\d+)/;

export function observeCalls(worker: Worker): CallObserver {
  function findCause(text: string, { name, subject }: ToolCall): RefusalCause | undefined {
    if (text.startsWith(`Tool "${name}" not found`)) return isInTable(TOOLS, name) ? "tool" : "unknown-tool";
    const cause = causeByPattern(CAUSES, text);
    // The policy gives the same answer to a path that is not plain, which no type would allow.
    return cause === "type" && (RIGHTS[worker.type].edit || !isAbsolute(subject)) ? "rule" : cause;
  }

  const calls = trackCalls(findCause, BACKGROUND_PID);
  return {
    stdout({ type, tool_id, tool_name, parameters, output, error, status }) {
      if (type === "tool_use") calls.start(tool_id, tool_name, parameters);
      if (type !== "tool_result") return [];
      return calls.end(tool_id, asText(asObject(error).message) || asText(output), status === "error");
    },
  };
}
