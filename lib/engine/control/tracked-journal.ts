import { spawnSync } from "node:child_process";
import { relative } from "node:path";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import type { Fleet } from "../fleet.ts";
import { untrackCommand } from "../journal/ignore-files.ts";
/** Returns a warning if git tracks the fleet's journal, since .gitignore has no effect on a file that is tracked. */
export function trackedJournalWarnings({ root, paths }: Fleet): string[] {
  const top = workTreeOf(root);
  if (!top) return [];
  const path = relative(top, paths.journal);
  // This is only advice, so a git that is missing or fails means no warning.
  const args = ["--literal-pathspecs", "-c", "core.fsmonitor=false", "ls-files", "--", path];
  const env = { ...process.env, GIT_ALLOW_PROTOCOL: "" };
  if (!spawnSync("git", args, { cwd: top, env, encoding: "utf8" }).stdout) return [];
  return [
    `warning: git tracks ${path}, so git commands can roll back the files of this run. ` +
      `To stop tracking them: ${untrackCommand(root)}`,
  ];
}
