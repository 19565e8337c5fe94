import { join } from "node:path";
import { asObject, type JsonObject } from "../../../system/text/json.ts";
import type { AgentEvent } from "../agent-events.ts";
import { exists, homeOf, pathsIn } from "../files.ts";
import type { Environment, SessionLog } from "../provider.ts";
import { responseOf, subAgentResponseOf, usageByModel } from "./usage.ts";

/** Claude Code's session log. The output tokens of a running sub-agent are only in that agent's own log. */
export const transcript: SessionLog = { variables: ["CLAUDE_CONFIG_DIR"], locate, parse, subAgentLogs };

function locate(conversation: string, env: Environment): string | undefined {
  const projects = pathsIn(join(env.CLAUDE_CONFIG_DIR || join(homeOf(env), ".claude"), "projects"));
  return projects.map((project) => join(project, `${conversation}.jsonl`)).find(exists);
}

function subAgentLogs(path: string): string[] {
  return pathsIn(join(path.slice(0, -".jsonl".length), "subagents")).filter((log) => log.endsWith(".jsonl"));
}

function parse(record: JsonObject, memory: JsonObject): AgentEvent[] {
  // This holds the totals from which a resumed run counts on.
  if (record.type === "cost-state")
    return [{ type: "totals", scope: "run", models: usageByModel(asObject(record.modelUsage)) }];
  if (record.type !== "assistant" || record.isApiErrorMessage) return [];
  const message = asObject(record.message);
  return record.isSidechain ? subAgentResponseOf(message) : responseOf(message, memory);
}
