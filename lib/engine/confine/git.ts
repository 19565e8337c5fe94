import { join, resolve } from "node:path";
import { execa } from "execa";
import { FleetError } from "../../system/errors.ts";
import { isWithin, resolveLinks } from "../../system/fs/paths.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import type { Mount } from "../providers/confinement.ts";
import type { RunRequest } from "../providers/provider.ts";
import { type GitGuard, guardFolder, guardOf, isTrusted } from "./git-guard.ts";
import { closeOwnGit, mountsOfOwnGit, openOwnGit } from "./own-git.ts";
import { repositoryView } from "./repository-view.ts";
import { mayWrite } from "./view.ts";

export interface GitInSandbox {
  /** The paths that git must be able to read. */
  needed: string[];
  mounts: Mount[];
  close(): Promise<void>;
}

/** Returns what git needs inside the sandbox. The real repository is read-only there, and an isolated agent gets one of its own. */
export async function openGit(root: string, request: RunRequest, purpose: "agent" | "step"): Promise<GitInSandbox> {
  const { worker, workTree } = request;
  requireCwdInWorkspace(request);
  const isWriter = purpose === "step" || mayWrite(worker);
  const guards = isWriter ? [worker.cwd, ...worker.add_dirs].map((dir) => guardFolder(root, worker, dir)) : [];
  const guard = guards[0] ?? guardOf(workTree);
  const others = worker.add_dirs.flatMap((dir) => workTreeOf(dir) ?? []);
  const views = [guard?.folder ?? workTree, ...others].map(repositoryView);
  const needed = views.flatMap((view) => view.needed);
  const mounts = [...views.flatMap((view) => view.mounts), ...(await Promise.all(guards.map(includedConfigs))).flat()];

  const branch = worker.isolation !== "none" && !worker.judges && worker.env.BRANCH_NAME;
  if (purpose !== "agent" || !isWriter || !guard?.isWorkspace || !branch)
    return { needed, mounts, close: async () => {} };
  const own = await openOwnGit(guard.folder, branch);
  const outside = mounts.filter(({ path }) => !isWithin(own.gitDir, path));
  return { needed, mounts: [...outside, ...mountsOfOwnGit(own)], close: () => closeOwnGit(guard.folder) };
}

/** The sandbox makes the checkout around `cwd` writable, so a link in the place of `cwd` would open another one. */
function requireCwdInWorkspace({ worker: { cwd, env, isolation, judges } }: RunRequest): void {
  const workspace = (isolation !== "none" || judges) && env.WORKTREE_PATH;
  if (workspace && guardOf(workspace)?.isWorkspace && !isWithin(resolveLinks(workspace), cwd))
    throw new FleetError(`its "cwd" has been replaced by a link that leads out of its workspace, to ${cwd}`);
}

/** The config of the user's checkout may include a file of that checkout, which must then be read-only too. */
async function includedConfigs(guard: GitGuard): Promise<Mount[]> {
  if (guard.isWorkspace || !isTrusted(guard, guard.folder)) return [];
  const args = ["-C", guard.folder, "config", "-z", "--list", "--show-origin", "--name-only"];
  const { stdout = "" } = await execa("git", args, { reject: false, stdin: "ignore" });
  const files = new Set(stdout.split("\0").flatMap((field) => /^file:(.*)/s.exec(field)?.[1] ?? []));
  return [...files]
    .map((file) => resolveLinks(resolve(guard.folder, file)))
    .filter((path) => isWithin(guard.folder, path) && !isWithin(join(guard.folder, ".git"), path))
    .map((path) => ({ access: "read", path }));
}
