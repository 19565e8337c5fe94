import { RIGHTS } from "../../definition/schema/worker-types.ts";
import { ignoredKeys, ignoredTools } from "../caveats.ts";
import { isMcpTool } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { isPlainName } from "./tools.ts";
import { untrustedPlugins } from "./trust.ts";

const CLI = "OpenCode";

export function caveats(request: RunRequest): string[] {
  const { worker, env } = request;
  const { model, type, tools } = worker;
  const rules = tools.filter((tool) => !isMcpTool(tool) && !isPlainName(tool));
  const sentences = [
    ...ignoredKeys(CLI, worker, ["fallback_model", "sandbox"]),
    ...ignoredTools(CLI, rules, "it takes only names of tools"),
  ];
  if (model?.includes("/") === false) sentences.push(`${CLI} needs the service in "model", as in "SERVICE/${model}".`);
  const hasSearch = model?.startsWith("opencode") || env.OPENCODE_ENABLE_EXA || env.OPENCODE_ENABLE_PARALLEL;
  if (RIGHTS[type].web && !hasSearch) {
    sentences.push(
      `${CLI} can fetch pages, but searches only with its own models, or with OPENCODE_ENABLE_EXA=1 in "env".`,
    );
  }
  if (worker.confine && request.canReadAgentFiles) {
    for (const path of untrustedPlugins(request))
      sentences.push(`${CLI} sees ${path} empty, since it would load plugins from it.`);
  }
  return sentences;
}
