import { appendFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { makeDir, readTextIfAny } from "../../system/fs/files.ts";
import { shellQuote } from "../../system/text/text.ts";
import { fleetPaths, workerPaths } from "./layout.ts";

// A fleet's folder often lies in a repository. Git must not see what a run writes there, or an agent's `git add -A` would
// commit it, and a later `git stash` would roll it back. fleet.json and the prompts stay visible.

const HEADING = "# Written by fleet.";

/** The patterns name each file, since `logs` may also be a folder of the project itself. */
function patternsByFolder(root: string): [dir: string, patterns: string[]][] {
  const { logs, journal, lock, hookLog, notifyLog, syncLog } = fleetPaths(root);
  const inLogs = [...[journal, lock, hookLog, notifyLog, syncLog].map((path) => basename(path)), ".reserve-"];
  const { dir, output, ...files } = workerPaths(root, "*");
  const inWorkers = [`${basename(output)}/`, ...Object.values(files).map((path) => `${basename(path)}*`)];
  return [
    [logs, inLogs.map((name) => `/${name}*`)],
    [dirname(dir), inWorkers.map((name) => `/*/${name}`)],
  ];
}

export function ignoreRunFiles(root: string): void {
  for (const [dir, patterns] of patternsByFolder(root)) addToGitignore(dir, patterns);
}

/** Adds the patterns that the folder's .gitignore lacks. A .gitignore that this creates also ignores itself. */
export function addToGitignore(dir: string, patterns: string[]): void {
  const path = join(dir, ".gitignore");
  const text = readTextIfAny(path);
  const lines = text?.split(/\r?\n/) ?? [];
  const missing = (text === undefined ? ["/.gitignore", ...patterns] : patterns).filter(
    (each) => !lines.includes(each),
  );
  if (missing.length === 0) return;
  makeDir(dir);
  appendFileSync(path, `${text ? "\n" : ""}${[HEADING, ...missing].join("\n")}\n`);
}

/** Returns the command that makes git stop tracking the run files that were committed. It works from any folder. */
export function untrackCommand(root: string): string {
  const git = `git -C ${shellQuote(root)}`;
  return `${git} ls-files -z --cached --ignored --exclude-standard logs workers | xargs -0 ${git} rm -qf --cached --ignore-unmatch -- logs/events.jsonl`;
}
