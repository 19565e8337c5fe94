import { RIGHTS } from "../../definition/schema/worker-types.ts";
import { ignoredKeys } from "../caveats.ts";
import type { RunRequest } from "../provider.ts";
import { toolOf } from "../tool-table.ts";
import { needsGuard, strictRulesNote, whyGuardIsOff, wideningSettings } from "./guard.ts";
import { loadsOtherRules, narrowTools } from "./narrow-rules.ts";
import { isPathRule } from "./permissions.ts";

const EFFORTS = ["low", "medium", "high", "xhigh", "max"];

export function caveats(request: RunRequest): string[] {
  const { worker } = request;
  const sentences = ignoredKeys("Claude Code", worker, ["sandbox"]);
  if (worker.reasoning_effort && !EFFORTS.includes(worker.reasoning_effort)) {
    sentences.push(`Claude Code ignores the effort "${worker.reasoning_effort}"; it knows ${EFFORTS.join(", ")}.`);
  }
  for (const rule of worker.tools.filter((rule) => rule !== toolOf(rule))) {
    if (isPathRule(rule)) {
      sentences.push(`"${rule}" in "tools" is ignored: "type" and "add_dirs" say where file tools may write.`);
    } else if (loadsOtherRules(worker) && narrowTools(worker).some(({ tool }) => tool === toolOf(rule))) {
      sentences.push(`With a command, skills or sub-agents, "${rule}" allows only a single call that matches it.`);
    } else if (toolOf(rule) !== "Bash") {
      sentences.push(`Besides "${rule}", Claude Code lets ${toolOf(rule)} do what your own settings allow.`);
    } else if (!RIGHTS[worker.type].shell) {
      sentences.push(`Besides "${rule}", Claude Code runs read-only commands and those that your own settings allow.`);
    }
  }
  return [...sentences, ...(request.canReadAgentFiles ? guardCaveats(request) : [])];
}

function guardCaveats(request: RunRequest): string[] {
  const cause = whyGuardIsOff(request);
  if (!cause || needsGuard(request)) return [];
  const path = wideningSettings(request);
  const dropped = `Without the guard hook (${cause}), Claude Code gets your settings without the allow rules in ${path}, and not your own CLAUDE.md.`;
  return [strictRulesNote(request, cause) ?? [], path ? dropped : []].flat();
}
