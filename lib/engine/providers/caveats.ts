import type { Worker } from "../definition/definition.ts";

/** Returns a caveat for each of `keys` that the worker sets. */
export const ignoredKeys = (cli: string, worker: Worker, keys: (keyof Worker)[]): string[] =>
  keys.filter((key) => worker[key]).map((key) => `${cli} ignores "${key}".`);

export const ignoredTools = (cli: string, tools: string[], reason: string): string[] =>
  tools.map((tool) => `${cli} ignores "${tool}" in "tools": ${reason}.`);

/** Returns the caveat for a CLI whose rules do not distinguish creating a file from overwriting one. */
export const editsInAddDirs = (cli: string, worker: Worker): string[] =>
  worker.add_dirs.length > 0 ? [`${cli} can edit files in "add_dirs" as well as create them.`] : [];
