import { makeDir } from "../../system/fs/files.ts";

// A fleet may be launched from a linked worktree, which the user removes later. Its branches and its workspaces are
// still there, in the main repository.

import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { readTextIfAny, replaceFile, statIfAny } from "../../system/fs/files.ts";
import { fingerprint } from "../../system/text/text.ts";
import { stateDir } from "../state-dir/user-dirs.ts";

const notePath = (checkout: string): string => join(stateDir(), "git", `main-of-${fingerprint(checkout)}`);

/** Returns the main repository of a linked worktree that exists, or undefined for any other folder. */
export function mainRepositoryOf(checkout: string): string | undefined {
  const link = join(checkout, ".git");
  if (!statIfAny(link)?.isFile()) return undefined;
  const gitDir = resolve(checkout, readTextIfAny(link)?.replace(/^gitdir: |\n$/g, "") ?? "");
  const relative = readTextIfAny(join(gitDir, "commondir"))?.trim();
  const common = relative && resolve(gitDir, relative);
  return common && basename(common) === ".git" ? dirname(common) : common || undefined;
}

/** Notes the main repository of the checkout, if that is a linked worktree. */
export function rememberMainRepository(checkout: string, main = mainRepositoryOf(checkout)): void {
  if (!main || readTextIfAny(notePath(checkout)) === main) return;
  makeDir(dirname(notePath(checkout)), 0o700);
  replaceFile(notePath(checkout), main, { isPrivate: true });
}

/** Whether the repository is still there. A folder that is left of a removed worktree has neither `.git` nor `HEAD`. */
export const isRepository = (repo: string): boolean => [".git", "HEAD"].some((name) => existsSync(join(repo, name)));

/**
 * Returns `repo`, or its main repository if it was a linked worktree that is now removed. Without a note of that, a
 * worker's own worktree still leads there.
 */
export function survivingRepository(repo: string, workspace: string | null): string {
  if (isRepository(repo)) return repo;
  const candidates = [readTextIfAny(notePath(repo)), workspace && mainRepositoryOf(workspace)];
  return candidates.find((main) => main && isRepository(main)) || repo;
}
