import { asObject } from "../../../system/text/json.ts";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import { editsInAddDirs, ignoredKeys, ignoredTools } from "../caveats.ts";
import { isMcpTool } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { isToolName } from "../tool-table.ts";
import { writeScope } from "../write-scope.ts";
import { userSettings } from "./home.ts";
import { keepsHooksOff, runsGuard, TOOLS } from "./permissions.ts";
import { MODES_WITHOUT_SETTINGS } from "./settings.ts";

const CLI = "Qwen Code";

export function caveats(request: RunRequest): string[] {
  const { worker } = request;
  const rules = worker.tools.filter((tool) => !isToolName(tool));
  return [
    ...ignoredKeys(CLI, worker, ["fallback_model", "reasoning_effort", "sandbox"]),
    ...ignoredTools(CLI, rules, "it takes only names of tools"),
    ...(RIGHTS[worker.type].web ? [`${CLI} can fetch a page, but has no web search.`] : []),
    ...MODES_WITHOUT_SETTINGS.filter((name) => request.env[name]).map(
      (name) => `${CLI} runs without ${name}, which would switch off the rules of the worker's type.`,
    ),
    ...(worker.trust_project ? [] : trustCaveats(request)),
    ...(request.canReadAgentFiles && !runsGuard(request) ? unguardedCaveats(request) : []),
    ...(request.canReadAgentFiles && keepsHooksOff(request)
      ? [`${CLI} may run a tool that an untested version adds, since your settings have disableAllHooks.`]
      : []),
  ];
}

function trustCaveats({ worker, env, canReadAgentFiles }: RunRequest): string[] {
  const sentences = ignoredTools(
    CLI,
    worker.tools.filter(isMcpTool),
    'it starts MCP servers only with "trust_project"',
  );
  if (canReadAgentFiles && asObject(asObject(userSettings(env).security).folderTrust).enabled === false) {
    sentences.push(`${CLI} reads the project's settings, since yours switch security.folderTrust off.`);
  }
  return sentences;
}

function unguardedCaveats(request: RunRequest): string[] {
  const { dirs, mayEdit } = writeScope(request, TOOLS);
  if (dirs.length === 0) return [];
  const warning = `${CLI} may run your hooks instead of the guard, so its file tools can write in .git and follow symlinks out of their folders.`;
  return [warning, ...(mayEdit ? [] : editsInAddDirs(CLI, request.worker))];
}
