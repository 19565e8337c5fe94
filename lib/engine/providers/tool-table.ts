import type { Worker } from "../definition/definition.ts";
import { RIGHTS, type Rights } from "../definition/schema/worker-types.ts";

/** A CLI's own names for the tools that each right grants. */
export type ToolTable = Record<"read" | keyof Rights, string[]>;

export const isInTable = (table: ToolTable, name: string): boolean => Object.values(table).flat().includes(name);

/** Returns the tool that a rule is about: `Bash` for `Bash(git log:*)`. */
export const toolOf = (rule: string): string => rule.replace(/\(.*$/s, "");

/** Whether an entry of `tools` is a plain name, and not a rule with arguments. */
export const isToolName = (rule: string): boolean => /^[\w.*-]+$/.test(rule);

/** Returns the tools of the worker's type, followed by those in its `tools`. */
export function grantedTools(table: ToolTable, worker: Worker): string[] {
  const rights = RIGHTS[worker.type];
  const held = (Object.keys(rights) as (keyof Rights)[]).filter((right) => rights[right]);
  return [...new Set([...table.read, ...held.flatMap((right) => table[right]), ...worker.tools])];
}
