import { cpSync, existsSync, lstatSync } from "node:fs";
import { join } from "node:path";
import type { Worker } from "../definition/definition.ts";
import type { Source } from "../definition/source.ts";
import { fleetPaths } from "../journal/layout.ts";
import type { Work } from "../journal/work.ts";
import { commitAll, keepsakeOf } from "./commit.ts";
import { Git } from "./git.ts";
import { globMatcher } from "./globs.ts";
import { changingRepo } from "./locks.ts";
import { branchOf, mergeTargetOf, workspacePath } from "./names.ts";
import { fetchSubmodules, fillSubmodules } from "./submodules.ts";
import { isWorkspace, Workspace } from "./workspace.ts";

/** An isolated worker, with all that it takes to find or make its workspace. */
export interface Site {
  root: string;
  fleetName: string;
  worker: Worker;
  source: Source;
  signal?: AbortSignal;
  /** Tells the operator. */
  say(text: string): void;
}

/** Whether the work is that of another folder, of which this fleet is a copy. A moved fleet keeps its own. */
export const isOfOriginal = (root: string, work: Work): boolean =>
  work.root !== root && existsSync(fleetPaths(work.root).journal);

/** Goes on with the earlier work where there is some. With `isFresh`, that is set aside under another name. */
export async function openWorkspace(site: Site, earlier: Work | null, isFresh: boolean): Promise<Workspace> {
  const { root, worker, source } = site;
  const isCopy = earlier !== null && isOfOriginal(root, earlier);
  const own = isCopy ? null : earlier;
  const fits =
    own?.repo === source.repo && own.isolation === worker.isolation && (worker.branch ?? own.branch) === own.branch;
  if (own && fits && !isFresh && isWorkspace(own.path)) return new Workspace(own.path, { ...own, root });

  const path = workspacePath(root, worker.id);
  // After `fleet reset` the journal knows nothing of the workspace that is still there.
  const previous = own ?? (isWorkspace(path) ? await describeStray(path, source) : null);
  const head = previous && (await retire(site, previous, isFresh || own === null));
  const goesOn = earlier && !isFresh && earlier.repo === source.repo;
  const work = await newWork(site, path, goesOn ? { ...earlier, head: head ?? earlier.head } : null, fits && !isFresh);
  const workspace = new Workspace(path, work);
  await workspace.checkOut();
  return workspace;
}

async function describeStray(path: string, { repo }: Source): Promise<Work> {
  const git = new Git(path);
  const [branch = "", head = ""] = [await git.ask("branch", "--show-current"), await git.commitOf("HEAD")];
  const isolation = lstatSync(join(path, ".git")).isFile() ? "worktree" : "clone";
  const ownsBranch = branch.startsWith("fleet/");
  return {
    isolation,
    repo,
    branch,
    ownsBranch,
    path,
    root: "",
    foundation: head,
    head,
    mergedInto: null,
    pullRequest: null,
  };
}

/** Commits what is left in a workspace that is not needed any more, and removes it. Returns its last commit. */
async function retire(site: Site, earlier: Work, renamesBranch: boolean): Promise<string> {
  const work = { ...earlier };
  if (isWorkspace(work.path)) {
    const workspace = new Workspace(work.path, work);
    const left = await commitAll(workspace, `${site.worker.id}: left in the workspace`).catch(() => undefined);
    const kept = await workspace.discard({ keepsFiles: !left || left.conflicts.length + left.repositories.length > 0 });
    if (kept) site.say(`What could not be committed is kept in ${kept}`);
  }
  const repo = new Git(work.repo);
  // A branch with a pull request keeps its name: a new one of that name could be pushed only by force.
  const mayRename = renamesBranch && !work.pullRequest && (work.ownsBranch || earlier.root !== "");
  if (mayRename && (await repo.tipOf(work.branch))) {
    const name = keepsakeOf(work.branch);
    await changingRepo(work.repo, () => repo.run(["branch", "--move", work.branch, name]));
    site.say(`The earlier work is kept on ${name}`);
  }
  return work.head;
}

async function newWork(site: Site, path: string, earlier: Work | null, keepsBranch: boolean): Promise<Work> {
  const { root, fleetName, worker, source } = site;
  const repo = new Git(source.repo);
  const isolation = worker.isolation === "clone" ? "clone" : "worktree";
  const place = { isolation, repo: source.repo, path, root } as const;
  const tip = earlier && keepsBranch && (await repo.tipOf(earlier.branch));
  if (earlier && tip) return { ...earlier, ...place, head: tip };

  const merged = worker.merge === "auto" ? await repo.tipOf(mergeTargetOf(fleetName, worker)) : undefined;
  const start = merged ?? (await repo.commitOf(source.base));
  if (!start) throw new Error(`its base, ${source.baseBranch ?? source.base}, does not exist in ${source.repo}`);
  const isKnown = earlier && (await repo.commitOf(earlier.head));
  const { foundation, head } = isKnown ? earlier : { foundation: start, head: start };
  const unmerged = { ...place, mergedInto: null, pullRequest: null };

  return changingRepo(source.repo, async () => {
    const wanted = branchOf(fleetName, worker);
    const existing = worker.branch && (await repo.tipOf(wanted));
    if (existing) return { ...unmerged, branch: wanted, ownsBranch: false, foundation: existing, head: existing };
    // The name may be taken by another fleet of this name.
    let branch = wanted;
    for (let number = 2; await repo.tipOf(branch); number++) branch = `${wanted}-${number}`;
    await repo.run(["branch", "--no-track", branch, head]);
    return { ...unmerged, branch, ownsBranch: true, foundation, head };
  });
}

/** Adds what git does not check out by itself. */
export async function furnish({ source, worker, signal }: Site, workspace: Workspace): Promise<void> {
  await (source.isRemote ? fetchSubmodules(workspace.git, signal) : fillSubmodules(workspace.git, source.repo));
  if (worker.copy_files.length === 0 || source.isRemote) return;
  const matches = globMatcher(worker.copy_files);
  const tracked = new Set(await workspace.git.list("ls-files", "-z"));
  const untracked = await workspace.repo.list("ls-files", "-z", "--others");
  const wanted = untracked.filter((path) => matches(path) && !tracked.has(path) && !path.endsWith("/"));
  workspace.note({ copied: [...new Set([...workspace.notes.copied, ...wanted])] });
  for (const path of wanted)
    cpSync(join(source.repo, path), join(workspace.path, path), { force: false, dereference: true, recursive: true });
}

/** The worker's `cwd`, inside its workspace. */
export function folderIn({ path }: Pick<Workspace, "path">, { subdir }: Pick<Source, "subdir">): string {
  return existsSync(join(path, subdir)) ? join(path, subdir) : path;
}
