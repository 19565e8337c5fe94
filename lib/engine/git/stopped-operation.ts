import { existsSync } from "node:fs";
import { join } from "node:path";
import { readTextIfAny } from "../../system/fs/files.ts";
import type { Git } from "./git.ts";
import type { Stopped } from "./metadata.ts";

const REBASE_FOLDERS = ["rebase-merge", "rebase-apply"];

/** A git command that has stopped halfway, so that the files are not the whole work. */
export interface StoppedOperation {
  command: Stopped["command"];
  /** The commit that has the work as it was before the command. */
  commit: string;
}

/**
 * Returns the command that is stopped in the workspace, if any. One that only lacks its last commit, or a bisect after
 * which the branch was checked out again, does not count: committing the files completes the work.
 */
export async function stoppedOperationIn(git: Git, hasConflicts: boolean): Promise<StoppedOperation | undefined> {
  const dir = await git.gitDir();
  const has = (name: string): boolean => existsSync(join(dir, name));
  const read = (name: string): string => readTextIfAny(join(dir, name))?.trim() ?? "";
  const stopped = async (command: StoppedOperation["command"], start = "HEAD"): Promise<StoppedOperation> => ({
    command,
    commit: (await git.commitOf(start)) ?? (await git.head()),
  });

  if (has("rebase-apply/applying")) return stopped("am");
  const rebase = REBASE_FOLDERS.find(has);
  if (rebase) return stopped("rebase", read(`${rebase}/orig-head`));

  const steps = read("sequencer/todo").split("\n");
  const isPicking = has("CHERRY_PICK_HEAD") || has("REVERT_HEAD");
  if (steps.length > 1 || (isPicking && hasConflicts))
    return stopped(has("REVERT_HEAD") || steps[0]?.startsWith("revert") ? "revert" : "cherry-pick");

  if (!has("BISECT_START") || (await git.tryRun("symbolic-ref", "--quiet", "HEAD"))) return undefined;
  const bisect = await stopped("bisect", read("BISECT_START"));
  return (await git.contains("HEAD", bisect.commit)) ? undefined : bisect;
}

/** Detaches HEAD, and makes git forget a rebase or a bisect, which would keep the branch in use. The files stay. */
export async function releaseBranch(git: Git): Promise<void> {
  const dir = await git.gitDir();
  await git.tryRun("update-ref", "--no-deref", "HEAD", "HEAD");
  if (REBASE_FOLDERS.some((name) => existsSync(join(dir, name)))) await git.tryRun("rebase", "--quit");
  if (existsSync(join(dir, "BISECT_START"))) await git.tryRun("bisect", "reset", "HEAD");
}

/** Makes git forget any command that is stopped halfway. The files stay, and HEAD is detached. */
export async function abandonStoppedOperation(git: Git): Promise<void> {
  if (existsSync(await git.pathOf("rebase-apply/applying"))) await git.tryRun("am", "--quit");
  await releaseBranch(git);
  await git.tryRun("cherry-pick", "--quit");
}

/** Returns the commands that end the operation. */
export const howToEnd = (command: StoppedOperation["command"]): string =>
  command === "bisect" ? "`git bisect reset`" : `\`git ${command} --continue\` or \`git ${command} --abort\``;
