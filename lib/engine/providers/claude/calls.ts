import { asAmount, asList, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import type { CallEvent, CallObserver, RefusalCause, ToolCall } from "../call-events.ts";
import { causeByPattern, trackBlocks, trackCalls } from "../calls.ts";
import { causeOfGuardRefusal } from "../guard.ts";

const CAUSES: [RegExp, RefusalCause][] = [
  [/^Error: No such tool available: (mcp__|\S+ \S+ is disabled)/, "tool"],
  [/^Error: No such tool available: /, "unknown-tool"],
  [/^Permission to use \S+ has been denied because/, "tool"],
  [/^Permission to use .* has been denied|^File is .* denied by your permission settings/s, "rule"],
];

const HOOK_REFUSAL = /^PreToolUse:\S+ hook error: /;

function findCause(result: string, call: ToolCall): RefusalCause | undefined {
  const text = result.replace(/^<tool_use_error>/, "");
  if (HOOK_REFUSAL.test(text)) return causeOfGuardRefusal(text.replace(HOOK_REFUSAL, ""), call) ?? "rule";
  return causeByPattern(CAUSES, text);
}

export function observeCalls(): CallObserver {
  const calls = trackCalls(findCause);
  /** The description of each background task, by its id. */
  let tasks = new Map<unknown, { command: string; isSubAgent: boolean }>();
  let stoppedSubAgents: string[] = [];
  let isAfterResult = false;

  const awaited = (): CallEvent => ({ type: "awaited-tasks", commands: [...tasks.values()].map((t) => t.command) });

  function systemEvents(record: JsonObject): CallEvent[] {
    if (record.subtype === "init") isAfterResult = false;
    if (record.subtype === "background_tasks_changed") {
      const listed = asList(record.tasks).map(asObject);
      tasks = new Map(
        listed.map(({ task_id, description, task_type }) => [
          task_id,
          { command: asText(description), isSubAgent: task_type === "local_agent" },
        ]),
      );
      return [awaited()];
    }
    const task = record.subtype === "task_notification" ? tasks.get(record.task_id) : undefined;
    if (!task) return [];
    tasks.delete(record.task_id);
    const isStopped = record.status === "stopped";
    if (isStopped && task.isSubAgent) stoppedSubAgents.push(task.command);
    // If a command is stopped during a turn, the agent learns of that and can act on it.
    const isCutOff = isStopped && isAfterResult && !task.isSubAgent;
    return isCutOff ? [awaited(), { type: "unfinished", command: task.command }] : [awaited()];
  }

  /** The result is held back while sub-agents run. It says whether Claude Code or the agent stopped them. */
  function resultEvents(result: JsonObject): CallEvent[] {
    const cutOff = asAmount(asObject(asObject(result.subagent_stats).killed).system) > 0 ? stoppedSubAgents : [];
    stoppedSubAgents = [];
    isAfterResult = true;
    return cutOff.map((command) => ({ type: "unfinished", command, isSubAgent: true }));
  }

  return {
    stdout(record) {
      if (record.type === "system") return systemEvents(record);
      return record.type === "result" ? resultEvents(record) : trackBlocks(calls, record);
    },
  };
}
