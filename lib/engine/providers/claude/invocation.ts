import { join } from "node:path";
import { asList, asObject } from "../../../system/text/json.ts";
import { mcpGrants, serverInToolName } from "../mcp-tools.ts";
import { option } from "../option.ts";
import type { Invocation, RunRequest } from "../provider.ts";
import { commandProblem, runsShellLines } from "./commands.ts";
import {
  cannotDoWithoutGuard,
  claudeGuard,
  dropsOwnSettings,
  needsGuard,
  settingsWithoutGrants,
  whyGuardIsOff,
} from "./guard.ts";
import { grantedServers } from "./mcp-servers.ts";
import { projectMemory } from "./memory-files.ts";
import { builtInTools, permissions } from "./permissions.ts";
import { watchStart } from "./start.ts";

const SETTINGS_FILE = "claude-settings.json";
const SERVERS_FILE = "claude-mcp.json";
const MEMORY_FILE = "claude-instructions.md";

export function headless(request: RunRequest): Invocation {
  const { worker, budgetUsd, slashCommand } = request;
  const invocation = invoke(request, [
    ...["-p", "--output-format", "stream-json", "--verbose", "--include-partial-messages"],
    ...option("--fallback-model", worker.fallback_model !== worker.model && worker.fallback_model),
    ...option("--max-budget-usd", budgetUsd),
    ...option("--max-turns", worker.max_turns),
  ]);
  return {
    ...invocation,
    prompt: slashCommand && `/${slashCommand.name} ${slashCommand.args}`,
    startWatcher: watchStart(request),
  };
}

export function reasonNotToStart(request: RunRequest): string | undefined {
  const { slashCommand } = request;
  const cause = whyGuardIsOff(request);
  if (cause && needsGuard(request)) return cannotDoWithoutGuard(cause);
  return grantedServers(request).reasonNotToStart ?? (slashCommand && commandProblem(request, slashCommand));
}

export const interactive = (request: RunRequest): Invocation => invoke(request, []);

function invoke(request: RunRequest, modeArgs: string[]): Invocation {
  const { worker, scratchDir, slashCommand } = request;
  const servers = grantedServers(request);
  const memory = worker.trust_project && !dropsOwnSettings(request) ? "" : projectMemory(request);
  const instructions = [memory, slashCommand?.notes].filter(Boolean).join("\n");
  const guard = claudeGuard(request);
  const own = dropsOwnSettings(request) ? settingsWithoutGrants(request) : undefined;
  const rules = permissions(request);
  const { deny, ask } = asObject(own?.permissions);
  // If Claude Code has to find some of the servers itself, all are allowed by name, and a name cannot have a colon.
  const isStrict = servers.others.length === 0;
  const found = Object.entries(servers.found).map(([name, each]) => [isStrict ? name : serverInToolName(name), each]);
  const settings = {
    ...own,
    ...guard?.settings,
    permissions: { ...rules, deny: [...asList(rules.deny), ...asList(deny)], ask },
    ...(!(isStrict && found.length > 0) && {
      allowedMcpServers: [...mcpGrants(worker).keys()].map((serverName) => ({ serverName })),
    }),
    ...(!runsShellLines(request) && { disableSkillShellExecution: true }),
    // The memory folder would be writable whatever the permission rules say.
    autoMemoryEnabled: false,
  };
  const sources = worker.trust_project ? "user,project,local" : "user";
  return {
    argv: [
      "claude",
      ...modeArgs,
      ...option("--model", worker.model),
      ...option("--effort", worker.reasoning_effort),
      ...option("--resume", request.conversation),
      ...option("--append-system-prompt-file", instructions && join(scratchDir, MEMORY_FILE)),
      ...["--tools", builtInTools(worker).join(",")],
      ...option("--mcp-config", found.length > 0 && join(scratchDir, SERVERS_FILE)),
      ...(isStrict ? ["--strict-mcp-config"] : []),
      ...["--setting-sources", own ? "" : sources],
      ...["--settings", join(scratchDir, SETTINGS_FILE)],
      ...["--permission-mode", "dontAsk"],
    ],
    env: guard?.env,
    files: {
      ...guard?.files,
      [SETTINGS_FILE]: JSON.stringify(settings),
      ...(instructions && { [MEMORY_FILE]: instructions }),
      ...(found.length > 0 && { [SERVERS_FILE]: JSON.stringify({ mcpServers: Object.fromEntries(found) }) }),
    },
  };
}
