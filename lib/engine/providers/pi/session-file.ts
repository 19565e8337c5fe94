import { join } from "node:path";
import { asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import type { AgentEvent } from "../agent-events.ts";
import { homeOf, pathsIn } from "../files.ts";
import type { Environment, SessionLog } from "../provider.ts";
import { responseOf } from "./stream.ts";

/** pi's session log. */
export const sessionFile: SessionLog = {
  variables: ["PI_CODING_AGENT_SESSION_DIR", "PI_CODING_AGENT_DIR"],
  locate,
  parse,
};

function locate(conversation: string, env: Environment): string | undefined {
  const projects = join(env.PI_CODING_AGENT_DIR || join(homeOf(env), ".pi/agent"), "sessions");
  const dirs = env.PI_CODING_AGENT_SESSION_DIR ? [env.PI_CODING_AGENT_SESSION_DIR] : pathsIn(projects);
  return dirs.flatMap(pathsIn).find((path) => path.endsWith(`_${conversation}.jsonl`));
}

function parse(record: JsonObject): AgentEvent[] {
  const message = asObject(record.message);
  return message.role === "assistant" ? [{ ...responseOf(message, {}), id: asText(record.id) }] : [];
}
