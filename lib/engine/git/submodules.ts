import { existsSync } from "node:fs";
import { join } from "node:path";
import { namesIn } from "../../system/fs/files.ts";
import { resolveLinks } from "../../system/fs/paths.ts";
import { isWorkTreeTop } from "../../system/fs/work-tree.ts";
import { guardOf, isTrusted } from "../confine/git-guard.ts";
import { Git } from "./git.ts";
import { withRepoLock } from "./locks.ts";

async function gitlinksIn(git: Git): Promise<string[]> {
  const entries = await git.list("ls-files", "-z", "--stage");
  return entries.filter((entry) => entry.startsWith("160000 ")).map((entry) => entry.slice(entry.indexOf("\t") + 1));
}

/** Returns the submodules that are in the index. .gitmodules may also list some that were removed. */
async function submodulesOf(git: Git): Promise<{ name: string; path: string }[]> {
  if (!existsSync(join(git.dir, ".gitmodules"))) return [];
  const entries = await git.tryRun("config", "-z", "--file", ".gitmodules", "--get-regexp", "^submodule\\..*\\.path$");
  const links = await gitlinksIn(git);
  return (entries ?? "")
    .split("\0")
    .filter(Boolean)
    .map((entry) => {
      const [key = "", path = ""] = entry.split("\n");
      return { name: key.slice("submodule.".length, -".path".length), path };
    })
    .filter(({ name, path }) => links.includes(path) && isSafeToUpdate(git, name, path));
}

/** git writes the config of whichever repository it finds in a submodule's folder, and a confined worker may have put one there. */
function isSafeToUpdate({ dir }: Git, name: string, path: string): boolean {
  const guard = guardOf(dir);
  if (!guard) return true;
  const folder = join(resolveLinks(dir), path);
  if (name.includes("=") || resolveLinks(folder) !== folder) return false;
  return !namesIn(folder).includes(".git") || (isWorkTreeTop(folder) && isTrusted(guard, folder));
}

/** Whether the nested repository at `path` is at a commit that is neither on a remote nor in the user's checkout. */
async function hasUnsavedCommit(workspace: Git, checkout: string, path: string): Promise<boolean> {
  if (!isWorkTreeTop(join(workspace.dir, path))) return false;
  const commit = await new Git(join(workspace.dir, path)).tryRun(
    "rev-list",
    "-1",
    "HEAD",
    "--not",
    "--remotes",
    "--tags",
  );
  if (!commit) return false;
  return !(isWorkTreeTop(join(checkout, path)) && (await new Git(join(checkout, path)).commitOf(commit)));
}

/** Returns the nested repositories whose current commit would be lost if the workspace were removed. */
export async function repositoriesWithUnsavedCommits(workspace: Git, checkout: string): Promise<string[]> {
  const unsaved: string[] = [];
  for (const path of await gitlinksIn(workspace)) {
    if (await hasUnsavedCommit(workspace, checkout, path)) unsaved.push(path);
  }
  return unsaved;
}

const UPDATE = ["submodule", "--quiet", "update", "--checkout"];

/** Clones each submodule from the user's checkout, which needs no network and does not change the user's config. */
export async function checkOutSubmodules(workspace: Git, checkout: string): Promise<void> {
  for (const { name, path } of await submodulesOf(workspace)) {
    const original = join(checkout, path);
    if (!isWorkTreeTop(original) || (await hasUnsavedCommit(workspace, checkout, path))) continue;
    const settings = [
      `submodule.${name}.url=${original}`,
      `submodule.${name}.active=true`,
      "protocol.file.allow=always",
    ];
    await workspace.run([...settings.flatMap((each) => ["-c", each]), ...UPDATE, "--", path]);
    await checkOutSubmodules(new Git(join(workspace.dir, path)), original);
  }
}

/** Fetches each submodule from its own remote. This is for a remote repository, of which the user has no checkout. */
export async function fetchSubmodules(workspace: Git, repo: string, options: FetchOptions): Promise<void> {
  const isGuarded = guardOf(workspace.dir) !== undefined;
  for (const { name, path } of await submodulesOf(workspace)) {
    if (await hasUnsavedCommit(workspace, repo, path)) continue;
    if (isGuarded && !(await hasUsersUrl(workspace, new Git(repo), options.base, name))) {
      options.say(`The submodule ${path} is not fetched, since a confined worker may have chosen its URL`);
      continue;
    }
    // A submodule's relative URL is relative to the real remote, but the origin of a clone is our cache.
    const origin = `remote.origin.url=${await new Git(repo).run(["config", "remote.origin.url"])}`;
    await withRepoLock(repo, () => workspace.run(["-c", origin, "submodule", "--quiet", "init", "--", path]));
    await workspace.run([...UPDATE, "--init", ...(isGuarded ? [] : ["--recursive"]), "--", path], options);
    const inner = join(workspace.dir, path);
    if (isGuarded && isWorkTreeTop(inner)) await fetchSubmodules(new Git(inner), inner, { ...options, base: "HEAD" });
  }
}

interface FetchOptions {
  /** The revision of the repository that the work started from. */
  base: string;
  signal: AbortSignal | undefined;
  say(text: string): void;
}

/** The runner fetches with the user's login, so it could bring in any private repository that a worker names. */
async function hasUsersUrl(workspace: Git, repo: Git, base: string, name: string): Promise<boolean> {
  const key = ["--get-all", `submodule.${name}.url`];
  const url = await workspace.tryRun("config", "--file", ".gitmodules", ...key);
  return url !== undefined && url === (await repo.tryRun("config", "--blob", `${base}:.gitmodules`, ...key));
}
