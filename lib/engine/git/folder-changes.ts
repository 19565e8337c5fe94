// A worker without isolation has no branch. For its reviewers, its changes are found by comparing the folder's files with
// what they were when it began. The git objects for that are kept in the state folder, so the user's repository gets none.

import { cpSync, existsSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { makeDir, readTextIfAny, remove, replaceFile } from "../../system/fs/files.ts";
import { isWithin, resolveLinks } from "../../system/fs/paths.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { guardOf, isTrusted } from "../confine/git-guard.ts";
import type { Worker } from "../definition/definition.ts";
import { fleetPaths, workerPaths } from "../journal/layout.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { Git } from "./git.ts";
import { type SavedPatch, savePatch } from "./patch.ts";

const storeOf = (root: string, id: string): string => join(privateDir(root), "before-review", id);

export const forgetFolder = (root: string, id: string): void => remove(storeOf(root, id));

/** Notes the files of the worker's checkout, unless that has been done. It does nothing outside a git repository. */
export async function rememberFolder(root: string, worker: Worker): Promise<void> {
  const file = join(storeOf(root, worker.id), "tree");
  const git = existsSync(file) ? undefined : await gitWithOwnStore(root, worker);
  if (git) replaceFile(file, await treeOfFolder(git, root));
}

/** Saves the changes since `rememberFolder`. Returns undefined if they are not known. */
export async function saveFolderChanges(root: string, worker: Worker): Promise<SavedPatch | undefined> {
  const before = readTextIfAny(join(storeOf(root, worker.id), "tree"));
  const git = before === undefined ? undefined : await gitWithOwnStore(root, worker);
  if (!before || !git) return undefined;
  return savePatch(git, [before, await treeOfFolder(git, root)], workerPaths(root, worker.id).changes);
}

async function gitWithOwnStore(root: string, { id, cwd }: Worker): Promise<Git | undefined> {
  const top = workTreeOf(resolveLinks(cwd));
  const guard = top && guardOf(top);
  const plain = top === undefined || (guard && !isTrusted(guard, top)) ? undefined : new Git(top);
  if (!plain || (await plain.tryRun("rev-parse", "--git-dir")) === undefined) return undefined;
  const [objects, index] = [join(storeOf(root, id), "objects"), join(storeOf(root, id), "index")];
  makeDir(objects, 0o700);
  replaceFile(join(objects, "info", "alternates"), `${await plain.pathOf("objects")}\n`);
  // With the user's index, git reads only the files that have changed.
  const usersIndex = await plain.pathOf("index");
  if (!existsSync(index) && existsSync(usersIndex)) cpSync(usersIndex, index, { preserveTimestamps: true });
  return new Git(plain.dir, { GIT_OBJECT_DIRECTORY: objects, GIT_INDEX_FILE: index });
}

async function treeOfFolder(git: Git, root: string): Promise<string> {
  const runFiles = [fleetPaths(root).logs, dirname(workerPaths(root, "*").dir)].map(resolveLinks);
  const leftOut = runFiles.filter((path) => isWithin(git.dir, path)).map((path) => relative(git.dir, path));
  // git exits with an error for a file that it cannot add, such as an empty nested repository, and still adds the others.
  await git.tryRun(
    "-c",
    "core.splitIndex=false",
    "add",
    "--all",
    "--ignore-errors",
    "--",
    ".",
    ...leftOut.map((path) => `:(exclude,literal)${path}`),
  );
  return git.run(["write-tree"]);
}
