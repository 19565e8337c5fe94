import { isWithin } from "../../system/fs/paths.ts";
import { isWorkTreeTop } from "../../system/fs/work-tree.ts";
import { guardOf } from "../confine/git-guard.ts";

// Setup files are the files in a workspace that are not the agent's work: those that `copy_files` copied, and those
// that `setup` generated.

import { existsSync, lstatSync } from "node:fs";
import { join } from "node:path";
import { remove } from "../../system/fs/files.ts";
import { type Copy, makeCopies, planCopies } from "./copy-files.ts";
import { Git } from "./git.ts";
import { globMatcher } from "./globs.ts";
import { readMetadata, updateMetadata, type WorkspaceMetadata } from "./metadata.ts";

const untrackedIn = (git: Git): Promise<string[]> => git.list("ls-files", "-z", "--others", "--exclude-standard");

/** git lists a repository inside another as one path with a slash at its end. */
const isRepository = (path: string): boolean => path.endsWith("/");

function stampOf(git: Git, path: string): string {
  const stats = lstatSync(join(git.dir, path), { throwIfNoEntry: false });
  return isRepository(path) ? "" : `${stats?.size} ${stats?.mtimeMs}`;
}

const withStamps = (git: Git, paths: string[]): WorkspaceMetadata["generated"] =>
  paths.map((path) => [path, stampOf(git, path)]);

/**
 * Returns a function that tells whether an untracked path is a setup file. A generated file is none once it has
 * changed.
 */
export function setupFileMatcher(git: Git): (path: string) => boolean {
  const metadata = readMetadata(git.dir);
  const [copied, generated] = [new Set(metadata.copied), new Map(metadata.generated)];
  return (path) => copied.has(path) || (generated.has(path) && generated.get(path) === stampOf(git, path));
}

/** Copies the untracked files that match `globs` from the user's checkout. Existing files are not overwritten. */
export async function copyFiles(git: Git, checkout: string, globs: string[]): Promise<void> {
  if (globs.length === 0 || !isWorkTreeTop(checkout)) return;
  const matches = globMatcher(globs);
  const tracked = new Set(await git.list("ls-files", "-z"));
  const wanted = (await new Git(checkout).list("ls-files", "-z", "--others")).filter(
    (path) => matches(path) && !tracked.has(path) && !isRepository(path),
  );
  // This runs again around each merge, when nearly all files are there already.
  const copied = new Set(readMetadata(git.dir).copied);
  const missing = wanted.filter((path) => !copied.has(path) || !existsSync(`${git.dir}/${path}`));
  if (missing.length === 0) return;
  const planned = planCopies(checkout, missing, [...tracked, ...wanted]).filter(({ path }) => !tracked.has(path));
  const copies = guardOf(checkout) ? planned.map((copy) => asLinkIfOutside(checkout, copy)) : planned;
  const paths = copies.map(({ path }) => path);
  updateMetadata(git.dir, { copied: [...new Set([...copied, ...paths])] });
  await makeCopies(checkout, git.dir, copies);
}

/** A confined worker may have put a link to a hidden file into the checkout. A copy of that file would not be hidden. */
const asLinkIfOutside = (checkout: string, copy: Copy): Copy =>
  "link" in copy || isWithin(checkout, copy.from) ? copy : { path: copy.path, link: copy.from };

/**
 * Runs `action`, and records the files that it creates as generated. After a crash, `recoverWorkspace` records them.
 */
export async function trackGeneratedFiles<T>(git: Git, action: () => Promise<T>): Promise<T> {
  const isSetupFile = setupFileMatcher(git);
  updateMetadata(git.dir, { beforeSetup: (await untrackedIn(git)).filter((path) => !isSetupFile(path)) });
  try {
    return await action();
  } finally {
    await recordGeneratedFiles(git);
  }
}

/** Records the untracked files that have appeared since `setup` began. Does nothing unless `setup` was running. */
export async function recordGeneratedFiles(git: Git): Promise<void> {
  const { beforeSetup } = readMetadata(git.dir);
  if (beforeSetup === null) return;
  const before = new Set(beforeSetup);
  const added = (await untrackedIn(git)).filter((path) => !before.has(path));
  updateMetadata(git.dir, { generated: withStamps(git, added), beforeSetup: null });
}

/** Removes the untracked files, except for setup files, ignored files and nested repositories. */
export async function removeUntracked(git: Git): Promise<void> {
  const metadata = readMetadata(git.dir);
  const [copied, generated] = [new Set(metadata.copied), new Map(metadata.generated)];
  const untracked = (await untrackedIn(git)).filter((path) => !copied.has(path));
  for (const path of untracked) if (!generated.has(path) && !isRepository(path)) remove(join(git.dir, path));
  const left = untracked.filter((path) => generated.has(path));
  if (generated.size > 0) updateMetadata(git.dir, { generated: withStamps(git, left) });
}

/**
 * Removes the unchanged generated files that `commit` tracks. Another worker may have committed a file that `setup`
 * also generated here, and git refuses to overwrite an untracked file.
 */
export async function removeGeneratedFilesTrackedBy(git: Git, commit: string): Promise<void> {
  const generated = new Map(readMetadata(git.dir).generated);
  if (generated.size === 0) return;
  const incoming = new Set(await git.list("ls-tree", "-r", "-z", "--name-only", commit));
  for (const path of await untrackedIn(git)) {
    if (incoming.has(path) && generated.get(path) === stampOf(git, path)) remove(join(git.dir, path));
  }
}
