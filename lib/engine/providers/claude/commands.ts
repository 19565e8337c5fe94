import { join } from "node:path";
import { projectDirs, readText } from "../files.ts";
import type { RunRequest, SlashCommand } from "../provider.ts";
import { commandFile, unknownCommand } from "../slash-command.ts";
import { hasLoadingTool, hasWholeShell, mayRun } from "./narrow-rules.ts";
import { enabledPlugins } from "./plugins.ts";
import { claudeHome, MANAGED_DIR } from "./settings.ts";

/** Claude Code's own commands that give the model a task. Its others, such as /clear, only control a session. */
const BUILT_IN = ["code-review", "security-review", "simplify", "init", "verify", "deep-research"];

/** Matches !`command`, and a code block that is marked with "!". */
const SHELL_LINE = /```!\s*([\s\S]*?)\s*```|(?<=^|\s)!`([^`]+)`/g;

/** Returns the text of the command or skill, or "" if there is none. */
function textOf(request: RunRequest, name: string): string {
  const { worker, env } = request;
  const filesIn = (dir: string, own: string): string[] => [
    join(dir, "skills", own, "SKILL.md"),
    commandFile(join(dir, "commands"), own, ".md"),
  ];
  const project = worker.trust_project ? projectDirs(request).map((dir) => join(dir, ".claude")) : [];
  const paths = [
    ...[join(MANAGED_DIR, ".claude"), claudeHome(env), ...project.reverse()].flatMap((dir) => filesIn(dir, name)),
    ...enabledPlugins(request).flatMap((plugin) =>
      name.startsWith(`${plugin.name}:`) ? filesIn(plugin.root, name.slice(plugin.name.length + 1)) : [],
    ),
  ];
  return paths.map(readText).find(Boolean) ?? "";
}

const shellLinesIn = (text: string): string[] =>
  [...text.matchAll(SHELL_LINE)].map(([, block, inline]) => (block ?? inline ?? "").trim());

/** Returns why the command cannot be run, if so. Claude Code would send an unknown one to the model as plain text. */
export function commandProblem(request: RunRequest, { name, args }: SlashCommand): string | undefined {
  const text = textOf(request, name);
  if (!text)
    return BUILT_IN.includes(name) ? undefined : unknownCommand(name, join(claudeHome(request.env), "commands"));
  // Claude Code fills in the arguments first. A line with another placeholder, such as $1, matches no rule.
  const lines = shellLinesIn(`${text.replaceAll("$ARGUMENTS", () => args)}\n${args}`);
  if (lines.length > 0 && !runsShellLines(request)) {
    return `/${name} has shell lines. In a worker with skills or sub-agents, those need a "type" with a shell.`;
  }
  const refused = lines.find((line) => !mayRun(request.worker, line));
  if (refused === undefined) return undefined;
  return `/${name} runs \`${refused}\`, which this worker may not. Give it a "type" with a shell, or a Bash(…) rule in "tools".`;
}

/** Whether the `!` lines of commands and skills may run. The guard does not see them, so they must be checked beforehand. */
export function runsShellLines(request: RunRequest): boolean {
  const { worker, slashCommand } = request;
  if (hasWholeShell(worker)) return true;
  return !hasLoadingTool(worker) && slashCommand !== undefined && textOf(request, slashCommand.name) !== "";
}
