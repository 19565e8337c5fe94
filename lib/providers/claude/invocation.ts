import { join } from "node:path";
import type { Invocation, RunRequest } from "../provider.ts";
import { allowedTools, isMcpTool, permissionRules, writableDirs } from "./permissions.ts";

const SETTINGS_FILE = "claude-settings.json";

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
  const tools = allowedTools(worker);
  return {
    argv: [
      "claude",
      ...modeArgs,
      ...option("--model", worker.model),
      ...option("--effort", worker.reasoning_effort),
      ...option("--resume", request.conversation),
      ...["--tools", tools.filter((tool) => !isMcpTool(tool)).join(",")],
      ...writableDirs(request).flatMap((dir) => ["--add-dir", dir]),
      ...(tools.some(isMcpTool) ? [] : ["--strict-mcp-config"]),
      ...["--setting-sources", worker.trust_project ? "user,project,local" : "user"],
      ...["--settings", join(scratchDir, SETTINGS_FILE)],
      ...["--permission-mode", "dontAsk"],
    ],
    files: { [SETTINGS_FILE]: JSON.stringify({ permissions: permissionRules(request) }) },
  };
}

const option = (flag: string, value: string | number | false | null): string[] => (value ? [flag, `${value}`] : []);
