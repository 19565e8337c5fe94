import { makeDir } from "../../system/fs/files.ts";

// A filter, such as git-crypt or Git LFS, changes files on their way in and out of git. It keeps its settings and its
// data in the repository's git folder, where a workspace does not see all of them.

import { copyFileSync, cpSync, existsSync, linkSync, renameSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { codeOf, unlessCode } from "../../system/errors.ts";
import { namesIn } from "../../system/fs/files.ts";
import type { Git } from "./git.ts";

/** The git of a workspace, and that of its repository. */
type Repositories = Record<"git" | "repo", Git>;

/** The folders in which git-crypt and transcrypt keep their keys and scripts. */
const KEY_FOLDERS = ["git-crypt", "crypt"];

/** The settings that decide what a file looks like in git, and how it is merged. */
const CONTENT_SETTINGS =
  /^((filter|diff|merge)\..+\.[^.]+|transcrypt\..+|core\.(autocrlf|eol|attributesfile|excludesfile)|merge\.renormalize)$/;

/** Copies the keys of the filters into the workspace's git folder. With a link, `git-crypt lock` would delete the user's. */
export async function copyFilterKeys({ git, repo }: Repositories): Promise<void> {
  const sources = [await repo.gitDir(), await repo.commonDir()];
  for (const name of KEY_FOLDERS) {
    const from = sources.map((dir) => join(dir, name)).find((path) => existsSync(path));
    if (from) cpSync(from, join(await git.gitDir(), name), { recursive: true, force: false, dereference: true });
  }
}

/** Gives a clone the repository's filters. Without them it would show encrypted files, and commit plain ones. */
export async function copyFilterSettings({ git, repo }: Repositories): Promise<void> {
  const inClone = new Set(await git.list("config", "-z", "--list"));
  for (const entry of await repo.list("config", "-z", "--list")) {
    const [name = "", value = "true"] = entry.split(/\n(.*)/s, 2);
    if (CONTENT_SETTINGS.test(name) && !inClone.has(entry)) await git.run(["config", "--add", "--", name, value]);
  }
}

async function lfsObjectsDir(git: Git): Promise<string> {
  return resolve(await git.commonDir(), (await git.tryRun("config", "lfs.storage")) || "lfs", "objects");
}

/** Returns the LFS objects that one repository has and the other lacks, each with the path that it would have there. */
async function missingLfsObjects(from: Git, to: Git): Promise<[source: string, target: string][]> {
  const source = await lfsObjectsDir(from);
  const inside = (dir: string): string[] => namesIn(join(source, dir)).map((name) => join(dir, name));
  const objects = inside("").flatMap(inside).flatMap(inside);
  if (objects.length === 0) return [];
  const target = await lfsObjectsDir(to);
  return objects
    .filter((path) => !existsSync(join(target, path)))
    .map((path) => [join(source, path), join(target, path)]);
}

/** The codes that say that a file cannot get a second name there, as on another disk. */
const NO_HARD_LINK = ["EXDEV", "EPERM", "ENOTSUP", "EMLINK"];

/** Gives the repository the content of the LFS files that were added in a clone. Fetching a commit does not bring it. */
export async function saveLfsObjects({ git, repo }: Repositories): Promise<void> {
  for (const [source, target] of await missingLfsObjects(git, repo)) {
    makeDir(dirname(target));
    try {
      unlessCode(["EEXIST"], () => linkSync(source, target));
    } catch (error) {
      if (!NO_HARD_LINK.includes(codeOf(error) ?? "")) throw error;
      copyFileSync(source, `${target}.${process.pid}`);
      renameSync(`${target}.${process.pid}`, target);
    }
  }
}

/**
 * Lets a clone use the repository's LFS objects, of which some are on no server yet. Where they cannot be linked, Git LFS
 * fetches those that it needs from the clone's origin.
 */
export async function lendLfsObjects({ git, repo }: Repositories): Promise<void> {
  for (const [source, target] of await missingLfsObjects(repo, git)) {
    makeDir(dirname(target));
    unlessCode(["EEXIST", ...NO_HARD_LINK], () => linkSync(source, target));
  }
}

/** Downloads a commit's LFS files into a bare repository. A checkout has done that already, but the cache of a URL has not. */
export async function downloadLfsObjects(repo: Git, commit: string): Promise<void> {
  if ((await repo.run(["rev-parse", "--is-bare-repository"])) !== "true") return;
  const isUsed = await repo.tryRun("grep", "-l", "filter=lfs", commit, "--", "*.gitattributes");
  const canFetch =
    isUsed && (await repo.tryRun("config", "filter.lfs.smudge")) && (await repo.tryRun("config", "remote.origin.url"));
  if (canFetch) await repo.run(["lfs", "fetch", "origin", commit]);
}
