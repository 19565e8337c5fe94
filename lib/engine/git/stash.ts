import { createOnce, execPathWith, sharedFolder } from "./shared-folder.ts";

// All worktrees of a repository share one stash, so a worker that popped it would get the changes of another worker, or
// of the user. git has no setting that separates them. So `git stash` is refused in a worker's worktree, and the
// programs that git starts there, such as hooks and `--autostash`, get a stash of their own.

import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { shellQuote } from "../../system/text/text.ts";
import { Git } from "./git.ts";
import type { Workspace } from "./workspace.ts";

/** A repository inside the worktree's git folder. It has refs of its own, and links to everything else. */
const OWN_STASH = "fleet-stash";

const ADVICE =
  "fleet: git stash is turned off here, because this worktree shares its stash with the user and other workers. " +
  "Nothing was stashed or restored. To set changes aside, run: git diff HEAD >FILE; git apply -R FILE; " +
  "and later git apply FILE. Whatever you leave in the files is committed for you.";

/** Only `git stash` reads this setting. It stops at a value that is not a boolean, and prints that value. */
const REFUSAL = `[stash]\n\tshowStat = "${ADVICE}"\n`;

const wrapperFor = (realGit: string): string => `#!/bin/sh
git=${shellQuote(realGit)}
# Runs the real git with the options that come before the subcommand, followed by the words of the first argument.
ask() {
  question=$1; shift; left=$count
  for word do
    shift
    if [ "$left" -gt 0 ]; then set -- "$@" "$word"; left=$((left - 1)); fi
  done
  "$git" "$@" $question 2>/dev/null
}
count=0 isValue= subcommand=
for word do
  case $isValue:$word in
    yes:*) isValue= ;;
    :-c | :-C | :--git-dir | :--work-tree | :--namespace) isValue=yes ;;
    :-*) ;;
    *) subcommand=$word; break ;;
  esac
  count=$((count + 1))
done
[ "$subcommand" = stash ] || exec "$git" "$@"
dir=$(ask "rev-parse --absolute-git-dir" "$@") && [ -d "$dir/${OWN_STASH}" ] || exec "$git" "$@"
top=$(ask "rev-parse --show-toplevel" "$@") && ask "rev-parse HEAD" "$@" >"$dir/${OWN_STASH}/HEAD.new" &&
  mv "$dir/${OWN_STASH}/HEAD.new" "$dir/${OWN_STASH}/HEAD" || exit
GIT_INDEX_FILE=\${GIT_INDEX_FILE:-$dir/index} GIT_WORK_TREE=$top GIT_DIR=$dir/${OWN_STASH} exec "$git" "$@"
`;

/**
 * Returns the variable that makes git refuse `git stash` in this worktree, whichever git a shell finds. Other
 * repositories, such as those that a test suite creates, are not affected.
 */
export async function refuseSharedStash(
  workspace: Workspace,
  inherited: Record<string, string | undefined>,
): Promise<Record<string, string>> {
  if (workspace.work.isolation !== "worktree") return {};
  const dir = await sharedFolder([REFUSAL], (draft) => writeFileSync(join(draft, "config"), REFUSAL));
  const pattern = (await workspace.git.gitDir()).replace(/[=\n*[\]\\]/g, "?");
  const setting = `includeIf.gitdir:${pattern}.path=${join(dir, "config")}`.replaceAll("'", "'\\''");
  // GIT_CONFIG_KEY_0 would not do, since an agent CLI may hide each variable that has KEY in its name.
  return { GIT_CONFIG_PARAMETERS: [inherited.GIT_CONFIG_PARAMETERS, `'${setting}'`].filter(Boolean).join(" ") };
}

/** Returns the variable that gives hooks and `--autostash` a stash of their own in this worktree. */
export async function giveHooksOwnStash(workspace: Workspace): Promise<Record<string, string>> {
  if (workspace.work.isolation !== "worktree") return {};
  await prepareOwnStash(workspace);
  const dir = await execPathWith(wrapperFor);
  return dir ? { GIT_EXEC_PATH: dir } : {};
}

export async function prepareOwnStash({ git, work }: Workspace): Promise<void> {
  if (work.isolation === "worktree")
    await createOnce(join(await git.gitDir(), OWN_STASH), (draft) => createOwnStash(git, draft));
}

async function createOwnStash(git: Git, dir: string): Promise<void> {
  const [own, common] = [await git.gitDir(), await git.commonDir()];
  const format = await git.run(["rev-parse", "--show-object-format"]);
  const settings = [
    `[core]\nrepositoryFormatVersion = 1\n[extensions]\nobjectFormat = ${format}`,
    `[include]\npath = ${JSON.stringify(join(common, "config"))}`,
    "[core]\nbare = false",
  ];
  writeFileSync(join(dir, "config"), `${settings.join("\n")}\n`);
  writeFileSync(join(dir, "HEAD"), `${await git.head()}\n`);
  mkdirSync(join(dir, "refs"));
  for (const name of ["objects", "info", "shallow"]) symlinkSync(join(common, name), join(dir, name));
  if (existsSync(join(common, "lfs"))) symlinkSync(join(common, "lfs"), join(dir, "lfs"));
  symlinkSync(join(own, "git-crypt"), join(dir, "git-crypt"));
}

/** Returns a git for the stash that belongs to this workspace alone, or undefined if nothing was ever put there. */
async function ownerOfStash({ git, work }: Workspace): Promise<Git | undefined> {
  if (work.isolation === "clone") return git;
  const dir = join(await git.gitDir(), OWN_STASH);
  return existsSync(join(dir, "refs", "stash")) ? new Git(git.dir, { GIT_DIR: dir }) : undefined;
}

/** Returns the commits in the workspace's own stash, the newest first. */
export async function stashOf(workspace: Workspace): Promise<string[]> {
  const commits = await (await ownerOfStash(workspace))?.tryRun("rev-list", "--walk-reflogs", "refs/stash", "--");
  return commits ? commits.split("\n") : [];
}

export async function clearStashOf(workspace: Workspace): Promise<void> {
  await (await ownerOfStash(workspace))?.run(["update-ref", "-d", "refs/stash"]);
}
