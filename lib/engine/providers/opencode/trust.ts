import { dirname, join } from "node:path";
import { exists, homeOf, namesIn, projectDirs, readText } from "../files.ts";
import { readInstructions } from "../instructions.ts";
import type { RunRequest } from "../provider.ts";
import { CONFIG_FILES } from "./folders.ts";
import { parseConfig } from "./settings.ts";

// OPENCODE_DISABLE_PROJECT_CONFIG makes OpenCode ignore a project's settings, tools, agents and instruction files. It still
// imports the project's plugins: those in .opencode/plugin(s), and those that its settings name.

const withParents = (dir: string): string[] => (dir === dirname(dir) ? [dir] : [...withParents(dirname(dir)), dir]);

/** Returns the folders in which OpenCode looks for a project's files. Outside a repository it goes up to the root. */
function searchedDirs(request: RunRequest): string[] {
  const { workTree, worker, env } = request;
  const dirs = exists(join(workTree, ".git")) ? projectDirs(request) : withParents(worker.cwd);
  return dirs.filter((dir) => dir !== homeOf(env));
}

function namesPlugins(path: string): boolean {
  const text = readText(path);
  const config = parseConfig(text);
  // OpenCode's parser may accept what ours does not.
  if (!config) return /plugin|\\u/.test(text);
  return ["plugin", "plugins", "__proto__"].some(
    (key) => Object.hasOwn(config, key) && JSON.stringify(config[key]) !== "[]",
  );
}

function pluginsIn(dir: string): string[] {
  const own = join(dir, ".opencode");
  const folders = ["plugin", "plugins"].map((name) => join(own, name));
  const settings = [dir, own].flatMap((each) => CONFIG_FILES.map((name) => join(each, name)));
  const hasScripts = (folder: string): boolean => namesIn(folder).some((name) => /\.[jt]s$/i.test(name));
  return [...folders.filter(hasScripts), ...settings.filter(namesPlugins)];
}

/** Returns the folders and settings from which OpenCode would load plugins although the project is not trusted. */
export const untrustedPlugins = (request: RunRequest): string[] =>
  request.worker.trust_project || !exists(request.worker.cwd) ? [] : searchedDirs(request).flatMap(pluginsIn);

export function reasonToRefuseProject(request: RunRequest): string | undefined {
  const [path] = request.worker.confine ? [] : untrustedPlugins(request);
  return (
    path &&
    `OpenCode would run the project's plugins in ${path}, so it is not started. Set "confine": true to hide them, or "trust_project": true to run them.`
  );
}

/** Returns the instruction files that OpenCode would read in a trusted project: all those with the first name that it finds. */
export function untrustedInstructions(request: RunRequest): string[] {
  if (request.worker.trust_project) return [];
  const named = (name: string): string[] =>
    projectDirs(request).flatMap((dir) => readInstructions(dir, [name]).map(({ path }) => path));
  return ["AGENTS.md", "CLAUDE.md", "CONTEXT.md"].map(named).find((paths) => paths.length > 0) ?? [];
}
