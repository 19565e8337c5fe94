import { join } from "node:path";
import { guardHook } from "../guard-hook.ts";
import { mcpGrants } from "../mcp-tools.ts";
import { option } from "../option.ts";
import type { Invocation, RunRequest } from "../provider.ts";
import { projectMemory } from "./memory-files.ts";
import { builtInTools, FILE_TOOLS, permissions, scopeOf } from "./permissions.ts";

const SETTINGS_FILE = "claude-settings.json";
const MEMORY_FILE = "claude-instructions.md";

export function headless(request: RunRequest): Invocation {
  const { worker, budgetUsd } = request;
  return invoke(request, [
    ...["-p", "--output-format", "stream-json", "--verbose", "--include-partial-messages"],
    ...option("--fallback-model", worker.fallback_model !== worker.model && worker.fallback_model),
    ...option("--max-budget-usd", budgetUsd),
    ...option("--max-turns", worker.max_turns),
  ]);
}

export const interactive = (request: RunRequest): Invocation => invoke(request, []);

function invoke(request: RunRequest, modeArgs: string[]): Invocation {
  const { worker, scratchDir } = request;
  const servers = [...mcpGrants(worker).keys()];
  const memory = worker.trust_project ? "" : projectMemory(request);
  const guard = guardHook(request, scopeOf(request), FILE_TOOLS);
  const settings = {
    ...guard?.settings,
    permissions: permissions(request),
    allowedMcpServers: servers.map((serverName) => ({ serverName })),
    // The memory folder would be writable whatever the permission rules say.
    autoMemoryEnabled: false,
  };
  return {
    argv: [
      "claude",
      ...modeArgs,
      ...option("--model", worker.model),
      ...option("--effort", worker.reasoning_effort),
      ...option("--resume", request.conversation),
      ...option("--append-system-prompt-file", memory && join(scratchDir, MEMORY_FILE)),
      ...["--tools", builtInTools(worker).join(",")],
      ...(servers.length > 0 ? [] : ["--strict-mcp-config"]),
      ...["--setting-sources", worker.trust_project ? "user,project,local" : "user"],
      ...["--settings", join(scratchDir, SETTINGS_FILE)],
      ...["--permission-mode", "dontAsk"],
    ],
    env: guard?.env,
    files: { ...guard?.files, [SETTINGS_FILE]: JSON.stringify(settings), ...(memory && { [MEMORY_FILE]: memory }) },
  };
}
