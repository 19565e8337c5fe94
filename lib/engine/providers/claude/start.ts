import { asList, asText, type JsonObject } from "../../../system/text/json.ts";
import type { AgentEvent } from "../agent-events.ts";
import { unloadedServers } from "../mcp-tools.ts";
import type { RunRequest, StartWatcher } from "../provider.ts";
import { cannotDoWithoutGuard, needsGuard, PROOF, strictRulesNote, whyGuardIsOff, wideningSettings } from "./guard.ts";

const UNKNOWN_CAUSE = "a managed setting or a variable switches hooks off";

/** Checks that Claude Code has loaded the granted servers and the task's command, and that it runs the guard. */
export function watchStart(request: RunRequest): StartWatcher {
  const { worker, slashCommand } = request;
  const withoutGuard = eventsWithoutGuard(request);
  let hasStarted = false;
  let isGuardSettled = false;
  let runningHooks = 0;

  function initEvents(init: JsonObject): AgentEvent[] {
    hasStarted = true;
    const lacksCommand = slashCommand && !asList(init.slash_commands).includes(slashCommand.name);
    const commands: AgentEvent[] = lacksCommand
      ? [{ type: "setup-failed", detail: `Claude Code did not load the command /${slashCommand.name}` }]
      : [];
    return [...unloadedServers("Claude Code", worker, init), ...commands];
  }

  return {
    stdout(record) {
      if (record.type !== "system") return [];
      if (record.hook_event === "SessionStart") {
        if (record.subtype === "hook_started") runningHooks++;
        if (record.subtype === "hook_response") runningHooks--;
        isGuardSettled ||= asText(record.stderr).includes(PROOF);
      }
      const events = record.subtype === "init" && !hasStarted ? initEvents(record) : [];
      if (isGuardSettled || !hasStarted || runningHooks > 0) return events;
      isGuardSettled = true;
      return [...events, ...withoutGuard];
    },
  };
}

function eventsWithoutGuard(request: RunRequest): AgentEvent[] {
  if (needsGuard(request)) return [{ type: "setup-failed", detail: cannotDoWithoutGuard(UNKNOWN_CAUSE) }];
  const cause = whyGuardIsOff(request);
  // If the cause was known, the run has not loaded these settings.
  const path = cause ? undefined : wideningSettings(request);
  if (path) {
    const detail = `Claude Code does not run the guard hook, since ${UNKNOWN_CAUSE}. The allow rules in ${path} would then widen this worker's rights: remove those for file tools and MCP tools.`;
    return [{ type: "setup-failed", detail }];
  }
  const text = strictRulesNote(request, cause ?? UNKNOWN_CAUSE);
  return text ? [{ type: "notice", text }] : [];
}
