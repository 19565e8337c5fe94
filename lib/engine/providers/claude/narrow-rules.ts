import type { Worker } from "../../definition/definition.ts";
import { toolOf } from "../tool-table.ts";
import { grantedRules } from "./permissions.ts";

// The `allowed-tools` of a command or a skill, and the `permissionMode` of a sub-agent, add to the permission rules. They
// add no tool, but they would turn `Bash(git log:*)` into a whole shell. So the guard then holds such a tool to its rules.

/** With these tools, an agent can load a file that has rules of its own. */
const LOADING_TOOLS = ["Skill", "Agent", "Task"];

export const hasLoadingTool = ({ tools }: Worker): boolean =>
  tools.some((rule) => LOADING_TOOLS.includes(toolOf(rule)));

export const loadsOtherRules = (worker: Worker): boolean => worker.slash_command || hasLoadingTool(worker);

/** Matches text in which a shell finds no second command, no substitution and no redirection. */
const PLAIN_TEXT = "[^;&|<>`$()\\n\\r]*";

const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

const withWildcards = (text: string, wildcard: string): string => text.split("*").map(literal).join(wildcard);

function commandPattern(rule: string): string {
  const prefix = /^(.*)[: ]\*$/s.exec(rule)?.[1];
  return `^${withWildcards(prefix ?? rule, PLAIN_TEXT)}${prefix === undefined ? "" : `( ${PLAIN_TEXT})?`}$`;
}

const urlPattern = (rule: string): string =>
  `^https?://${withWildcards(rule.replace(/^domain:/, ""), "[\\w.-]*")}(:\\d+)?([/?#]|$)`;

const NARROWED = [
  { tool: "Bash", argument: "command", patternOf: commandPattern },
  { tool: "WebFetch", argument: "url", patternOf: urlPattern },
];

/** A tool that may be called only if one of the regular expressions matches this argument. */
interface NarrowTool {
  tool: string;
  argument: string;
  patterns: string[];
}

/** Returns the tools that the worker has only through rules with arguments. */
export function narrowTools(worker: Worker): NarrowTool[] {
  const granted = grantedRules(worker);
  return NARROWED.flatMap(({ tool, argument, patternOf }) => {
    const rules = granted.filter((rule) => toolOf(rule) === tool);
    if (rules.length === 0 || rules.includes(tool) || rules.includes(`${tool}(*)`)) return [];
    return { tool, argument, patterns: rules.map((rule) => patternOf(rule.slice(tool.length + 1, -1))) };
  });
}

export const hasWholeShell = (worker: Worker): boolean =>
  grantedRules(worker).some((rule) => rule === "Bash" || rule === "Bash(*)");

export function mayRun(worker: Worker, command: string): boolean {
  const patterns = narrowTools(worker).find(({ tool }) => tool === "Bash")?.patterns ?? [];
  return hasWholeShell(worker) || patterns.some((pattern) => new RegExp(pattern).test(command));
}
