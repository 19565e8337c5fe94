import { existsSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { makeDir, readTextIfAny, remove, replaceFile } from "../../system/fs/files.ts";
import { isWithin, resolveLinks } from "../../system/fs/paths.ts";
import { gitDirOf, isWorkTreeTop, workTreeOf } from "../../system/fs/work-tree.ts";
import { parseObject } from "../../system/text/json.ts";
import { fingerprint } from "../../system/text/text.ts";
import type { Confinement, Worker } from "../definition/definition.ts";
import { workspacesDir } from "../git/names.ts";
import { fleetPaths } from "../journal/layout.ts";
import { stateDir } from "../state-dir/user-dirs.ts";
import { searchPathOf } from "./view.ts";

// Remembers which folders a confined worker can write. Whichever command of fleet runs git there later, what that git
// starts is confined as the worker was.

export interface GitGuard {
  /** The worker's workspace, or else its checkout or its folder. */
  folder: string;
  isWorkspace: boolean;
  /** The real path of the folder's `.git`, if that was there before the worker, which then could not change it. */
  dotGit: string | null;
  /** The folders in which workers have been started. The runner looks for a repository from these. */
  cwds: string[];
  /** The user's own version of the files. */
  base: { repo: string; revision: string };
  root: string;
  worker: Worker & { confine: Confinement };
}

const guardsDir = (): string => join(stateDir(), "git-guards");

/** Returns the folder that has the guard of `folder`, and the files of its sandboxes. */
export const guardDirOf = (folder: string): string => join(guardsDir(), fingerprint(resolveLinks(folder)));

function save(root: string, given: Worker, place: Omit<GitGuard, "root" | "worker">): GitGuard {
  const { confine } = given;
  if (!confine) throw new Error(`${given.id} is not confined`);
  const guard = { ...place, root, worker: { ...given, confine, env: {}, env_names: [], add_dirs: [] } };
  const [path, text] = [join(guardDirOf(guard.folder), "guard.json"), JSON.stringify(guard)];
  makeDir(dirname(path), 0o700);
  if (readTextIfAny(path) !== text) replaceFile(path, text, { isPrivate: true });
  return guard;
}

/** Call this before the workspace gets any files, since they may be another confined worker's. */
export function guardWorkspace(root: string, worker: Worker, path: string, base: GitGuard["base"]): GitGuard {
  const folder = resolveLinks(path);
  return save(root, worker, { folder, isWorkspace: true, dotGit: join(folder, ".git"), cwds: [], base });
}

/** Guards the checkout around a folder that the worker is about to be able to write, or else that folder. */
export function guardFolder(root: string, worker: Worker, dir: string): GitGuard {
  const earlier = guardOf(dir);
  if (earlier?.isWorkspace) return earlier;
  const folder = workTreeOf(dir) ?? dir;
  const base = { repo: folder, revision: "HEAD" };
  // A confined reviewer may work in the workspace of an author who is not confined.
  if (isWithin(resolveLinks(workspacesDir()), folder)) return guardWorkspace(root, worker, folder, base);
  const isUsers = isWorkTreeTop(folder) && (!earlier || isTrusted(earlier, folder));
  const cwds = [...new Set([...(earlier?.folder === folder ? earlier.cwds : []), dir])];
  const dotGit = isUsers ? resolveLinks(join(folder, ".git")) : null;
  return save(root, worker, { folder, isWorkspace: false, dotGit, cwds, base });
}

/** Whether git finds, from `dir`, a repository whose config no worker could write. */
export function isTrusted({ folder, dotGit }: GitGuard, dir: string): boolean {
  if (!dotGit) return false;
  const real = resolveLinks(dir);
  // A bare repository has no `.git`.
  const top = real === folder ? folder : workTreeOf(real);
  if (top === folder) return resolveLinks(join(top, ".git")) === dotGit;
  if (!top || !isWithin(folder, top)) return false;
  // git keeps a submodule's own folder inside that of its repository. A path that is not UTF-8 is another one here.
  const gitDir = gitDirOf(top);
  const modules = join(resolveLinks(gitDirOf(folder)), "modules");
  return !gitDir.includes("\uFFFD") && existsSync(gitDir) && isWithin(modules, resolveLinks(gitDir));
}

export const removeGuard = (folder: string): void => remove(guardDirOf(folder));

/** The guard of a folder of the user's lasts as long as the run of its fleet is kept. */
function guardAt(folder: string): GitGuard | undefined {
  const path = join(guardsDir(), fingerprint(folder), "guard.json");
  const text = readTextIfAny(path);
  if (text === undefined) return undefined;
  const guard = parseObject(text) as GitGuard | undefined;
  if (!guard) throw new FleetError(`${path} is damaged. Check ${folder} for what a worker left, and delete that file.`);
  return guard.isWorkspace || existsSync(fleetPaths(guard.root).journal) ? guard : undefined;
}

/** Returns the guard for git commands in `dir`. A repository of the user's that merely lies under a guarded folder has none. */
export function guardOf(dir: string): GitGuard | undefined {
  if (!existsSync(guardsDir())) return undefined;
  let top: string | undefined;
  for (let folder = resolveLinks(dir); ; folder = dirname(folder)) {
    const guard = guardAt(folder);
    if (guard && (guard.isWorkspace || !top || guard.cwds.some((cwd) => isWithin(top ?? "", cwd)))) return guard;
    if (isWorkTreeTop(folder)) top ??= folder;
    if (folder === dirname(folder)) return undefined;
  }
}

/** Returns the guard for git commands in a repository or checkout of the user's that handle the work of this workspace. */
export function guardForWorkIn(repo: string, workspace: string | null): GitGuard | undefined {
  const guard = workspace ? guardOf(workspace) : undefined;
  if (!guard?.isWorkspace || guardOf(repo)) return undefined;
  const folder = resolveLinks(repo);
  return { ...guard, folder, isWorkspace: false, dotGit: resolveLinks(join(folder, ".git")) };
}

/** Returns the PATH without the entries that may lead into the folder. */
export const pathOutside = (folder: string): string =>
  searchPathOf(process.env)
    .filter((dir) => !isWithin(folder, dir) && !isWithin(folder, resolveLinks(dir)))
    .join(delimiter);
