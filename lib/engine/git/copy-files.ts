import { isWithin, pathWithin } from "../../system/fs/paths.ts";

// Copies untracked files from the user's checkout into a workspace. No link in the copy leads back into the checkout,
// since a check would then test the user's files, and a write would change them.

import {
  chmodSync,
  constants,
  copyFileSync,
  lstatSync,
  mkdirSync,
  readlinkSync,
  realpathSync,
  type Stats,
  statSync,
  symlinkSync,
} from "node:fs";
import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import { setImmediate } from "node:timers/promises";
import { unlessCode } from "../../system/errors.ts";
import { MISSING, namesIn } from "../../system/fs/files.ts";
import { foldersOf } from "./paths.ts";

/** What to create at `path` in the workspace: a copy of the file `from`, or a link with the text `link`. */
export type Copy = { path: string; from: string } | { path: string; link: string };

const FILES_PER_TURN = 500;

const lstatIfAny = (path: string): Stats | undefined =>
  unlessCode(MISSING, () => lstatSync(path, { throwIfNoEntry: false }));

/** Decides how each of `paths` is copied. `present` has all the files that the workspace has or is going to get. */
export function planCopies(checkout: string, paths: string[], present: string[]): Copy[] {
  const files = new Set(present);
  const folders = foldersOf(files);
  const isInWorkspace = (path: string | undefined): path is string =>
    path !== undefined && (files.has(path) || folders.has(path));
  /** Whether the path goes through a link that the workspace has, such as that of a package in a monorepo. */
  const isBehindLink = (path: string): boolean => [...foldersOf([path])].some((folder) => files.has(folder));
  const linkTo = (path: string, target: string): Copy => ({
    path,
    link: relative(join(checkout, dirname(path)), join(checkout, target)) || ".",
  });

  /** `entered` has the linked folders that are being copied, so that a loop of links ends. */
  function plan(path: string, from: string, entered: string[]): Copy[] {
    const stats = lstatIfAny(from);
    if (stats?.isFile()) return [{ path, from }];
    if (stats?.isDirectory())
      return namesIn(from).flatMap((name) =>
        name === ".git" ? [] : plan(join(path, name), join(from, name), entered),
      );
    if (!stats?.isSymbolicLink()) return [];

    const text = readlinkSync(from);
    const target = resolve(dirname(from), text);
    const named = pathWithin(checkout, target);
    if (named !== undefined && (isInWorkspace(named) || isBehindLink(named))) return [linkTo(path, named)];
    if (!isAbsolute(text) && entered.some((folder) => isWithin(folder, target))) return [{ path, link: text }];
    const real = unlessCode([...MISSING, "ELOOP"], () => realpathSync.native(from));
    if (!real) return [named === undefined ? { path, link: target } : linkTo(path, named)];
    const inside = pathWithin(checkout, real);
    if (isInWorkspace(inside)) return [linkTo(path, inside)];
    const isLoop = [checkout, ...entered].some((folder) => isWithin(real, folder));
    if (isLoop || (inside === undefined && needsItsPlace(path, real))) return [{ path, link: real }];
    return plan(path, real, [...entered, real]);
  }

  return paths.flatMap((path) => plan(path, join(checkout, path), []));
}

/** A program or a linked package finds what it needs next to its real path, so a copy of it would not work. */
function needsItsPlace(path: string, real: string): boolean {
  const stats = statSync(real);
  return /(^|\/)node_modules\//.test(path) || (stats.isFile() && (stats.mode & 0o111) !== 0);
}

/** Creates the copies that do not exist yet, with their modes. They share their blocks if the file system can do that. */
export async function makeCopies(checkout: string, workspace: string, copies: Copy[]): Promise<void> {
  const usable = new Map([[".", true]]);
  /** Creates a folder. Returns false if something else has its name, such as a link that leads out of the workspace. */
  function ensureFolder(folder: string): boolean {
    const known = usable.get(folder);
    if (known !== undefined) return known;
    const path = join(workspace, folder);
    const isUsable = ensureFolder(dirname(folder)) && (lstatIfAny(path)?.isDirectory() ?? createFolder(folder));
    usable.set(folder, isUsable);
    return isUsable;
  }
  function createFolder(folder: string): true {
    mkdirSync(join(workspace, folder));
    chmodSync(join(workspace, folder), statSync(join(checkout, folder)).mode | 0o700);
    return true;
  }

  for (const [index, copy] of copies.entries()) {
    // The runner must stay able to react to a kill.
    if (index % FILES_PER_TURN === 0) await setImmediate();
    const to = join(workspace, copy.path);
    if (!ensureFolder(dirname(copy.path)) || lstatIfAny(to)) continue;
    if ("link" in copy) symlinkSync(copy.link, to);
    else copyFileSync(copy.from, to, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
  }
}
