import { join } from "node:path";
import { asAmount, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import type { AgentEvent } from "../agent-events.ts";
import { exists, pathsIn } from "../files.ts";
import type { Environment, SessionLog } from "../provider.ts";
import { qwenHome } from "./home.ts";

/** Qwen Code's session log. */
export const chatFile: SessionLog = { variables: ["QWEN_RUNTIME_DIR", "QWEN_HOME"], locate, parse };

function locate(conversation: string, env: Environment): string | undefined {
  const projects = pathsIn(join(env.QWEN_RUNTIME_DIR || qwenHome(env), "projects"));
  return projects.map((project) => join(project, "chats", `${conversation}.jsonl`)).find(exists);
}

/** Reads the records from which Qwen Code itself adds up its totals when it resumes. */
function parse(record: JsonObject): AgentEvent[] {
  const event = asObject(asObject(record.systemPayload).uiEvent);
  if (event["event.name"] !== "qwen-code.api_response") return [];
  const cacheRead = asAmount(event.cached_content_token_count);
  const input = Math.max(0, asAmount(event.input_token_count) - cacheRead);
  const tokens = { input, cacheRead, cacheWrite: 0, output: asAmount(event.output_token_count) };
  return [{ type: "response", id: asText(record.uuid), model: asText(event.model) || null, tokens }];
}
