// What reviewers do in an author's workspace, and a round of `optimize` until it is kept, must not become part of the work.
// The workspace's metadata marks where such changes begin, so whoever uses it next can undo them, also after a crash.

import { createWriteStream, existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { makeDir } from "../../system/fs/files.ts";
import { workerPaths } from "../journal/layout.ts";
import { PLAIN_DIFF } from "./changes.ts";
import { recoverWorkspace } from "./commit.ts";
import { withRepoLock } from "./locks.ts";
import { treeOf } from "./squash.ts";
import { clearStashOf } from "./stash.ts";
import { abandonStoppedOperation } from "./stopped-operation.ts";
import { streamGit } from "./stream.ts";
import { treeOfFiles } from "./tree-snapshot.ts";
import type { Workspace } from "./workspace.ts";

/** Whatever happens to the workspace after `commit` is provisional. If it is undone, it is saved under this name. */
export const beginProvisional = (workspace: Workspace, commit: string, name: string): void =>
  workspace.updateMetadata({ provisional: { commit, name } });

export const keepProvisional = (workspace: Workspace): void => workspace.updateMetadata({ provisional: null });

/** Puts the branch and the files back to where the provisional changes began. Returns the file that has them, if there were any. */
export async function undoProvisional(workspace: Workspace, id: string): Promise<string | undefined> {
  const { git, repo, work } = workspace;
  const { provisional } = workspace.metadata;
  if (!provisional) return undefined;
  const { commit, name } = provisional;
  await recoverWorkspace(workspace);
  const saved = await saveChangesSince(workspace, commit, join(workerPaths(work.root, id).undone, name));

  await abandonStoppedOperation(git);
  await git.run(["update-ref", `refs/heads/${work.branch}`, commit]);
  // The branch of a clone is also in the repository, where the operator may have moved it.
  if (work.isolation === "clone" && (await repo.tipOf(work.branch)) === work.head)
    await withRepoLock(work.repo, () => repo.run(["update-ref", `refs/heads/${work.branch}`, commit]));
  await workspace.restore();
  await clearStashOf(workspace);
  work.head = commit;
  workspace.updateMetadata({
    provisional: null,
    reflogMark: null,
    stopped: null,
    leftBehind: [],
    conflicts: [],
    unmarked: [],
  });
  return saved;
}

async function saveChangesSince(workspace: Workspace, commit: string, stem: string): Promise<string | undefined> {
  const { git } = workspace;
  const tree = await treeOfFiles(workspace);
  if (tree === (await treeOf(git, commit))) return undefined;
  makeDir(dirname(stem));
  let path = `${stem}.diff`;
  for (let number = 2; existsSync(path); number++) path = `${stem}.${number}.diff`;
  await pipeline(streamGit(git, [...PLAIN_DIFF, "--binary", commit, tree]), createWriteStream(path));
  return path;
}
