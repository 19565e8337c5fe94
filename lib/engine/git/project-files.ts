import { spawnSync } from "node:child_process";
import { lstatSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { statIfAny } from "../../system/fs/files.ts";
import { isWithin, resolveLinks } from "../../system/fs/paths.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { fleetPaths, isResultFile } from "../journal/layout.ts";
import { globMatcher } from "./globs.ts";

// Lists a project's files for `for_each` and `inputs`. It waits for git, since `fleet status` is not asynchronous.

/** Returns the files under a folder, relative to it. In a repository these are the files that git does not ignore. */
export function projectFiles(dir: string, fleetRoot: string): string[] {
  if (!statIfAny(dir)?.isDirectory()) return [];
  const real = resolveLinks(dir);
  // A fleet's folder may be ignored as a whole, and still hold the files that its workers work on.
  const listed = workTreeOf(real) ? gitList(real, "ls-files", "--cached", "--others", "--exclude-standard") : [];
  const files = listed.length > 0 ? listed.filter((path) => isFile(join(real, path))) : walk(real, "");
  return [...new Set(files)].filter((path) => !isRunFile(fleetRoot, join(real, path))).sort();
}

/**
 * Returns the files that globs name, relative to `dir`. A glob may be absolute, or lead out of `dir` with `..`. `list` returns
 * the files under a folder, relative to it.
 */
export function matchingFiles(dir: string, globs: string[], list: (folder: string) => string[]): string[] {
  const included = globs.filter((glob) => !glob.startsWith("!")).map((glob) => anchored(dir, glob));
  const excluded = globs.filter((glob) => glob.startsWith("!")).map((glob) => anchored(dir, glob.slice(1)));
  const found = included.flatMap(({ folder, pattern }) => {
    const matches = globMatcher([pattern]);
    return list(folder).flatMap((path) => (matches(path) ? join(folder, path) : []));
  });
  const exclusions = excluded.map(({ folder, pattern }) => {
    const matches = globMatcher([pattern]);
    return (path: string): boolean => isWithin(folder, path) && matches(relative(folder, path));
  });
  const kept = found.filter((path) => !exclusions.some((excludes) => excludes(path)));
  return [...new Set(kept.map((path) => relative(dir, path)))].sort();
}

/** Splits a glob into the folder to list, and the pattern for the files under it. */
function anchored(dir: string, glob: string): { folder: string; pattern: string } {
  if (/^\.\/?$/.test(glob)) return { folder: dir, pattern: "**" };
  if (!/^~?\/|(^|\/)\.\.(\/|$)/.test(glob)) return { folder: dir, pattern: glob };
  const parts = glob.split("/");
  const firstWild = parts.findIndex((part) => /[*?[{(]/.test(part.replace(/\\./g, "")));
  const plain = firstWild < 0 ? parts : parts.slice(0, firstWild);
  const path = pathIn(dir, `${plain.join("/")}/`);
  if (firstWild >= 0) return { folder: path, pattern: parts.slice(firstWild).join("/") };
  return statIfAny(path)?.isDirectory()
    ? { folder: path, pattern: "**" }
    : { folder: dirname(path), pattern: parts.at(-1) ?? "" };
}

/** Returns the absolute path that a glob names if it is taken as plain text. */
export const pathIn = (dir: string, glob: string): string =>
  resolve(dir, glob.replace(/\\(.)/g, "$1").replace(/^~(?=\/)/, homedir));

/** Returns the files under a folder of a commit, relative to that folder. */
export function committedFiles(repo: string, commit: string, subdir: string): string[] {
  const prefix = subdir && `${subdir}/`;
  return gitList(repo, "ls-tree", "-r", "--full-tree", commit).flatMap((entry) => {
    const path = entry.slice(entry.indexOf("\t") + 1);
    return entry.split(" ")[1] === "blob" && path.startsWith(prefix) ? path.slice(prefix.length) : [];
  });
}

function gitList(cwd: string, command: string, ...args: string[]): string[] {
  // A worker may have made the repository that is found, and its config could name a program to fetch objects with.
  const offline = command === "ls-files" && { GIT_ALLOW_PROTOCOL: "" };
  const env = { ...process.env, ...offline, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined };
  const argv = ["-c", "core.fsmonitor=false", command, "-z", ...args];
  const { status, stdout, stderr, error } = spawnSync("git", argv, { cwd, env, encoding: "utf8", maxBuffer: 1 << 28 });
  if (status !== 0) throw new FleetError(`git could not list the files of ${cwd}: ${error?.message ?? stderr.trim()}`);
  return stdout.split("\0").filter(Boolean);
}

const isFile = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false })?.isDirectory() === false;

const walk = (top: string, prefix: string): string[] =>
  readdirSync(join(top, prefix), { withFileTypes: true }).flatMap((entry) => {
    if (!entry.isDirectory()) return prefix + entry.name;
    return entry.name === ".git" || entry.name === "node_modules" ? [] : walk(top, `${prefix}${entry.name}/`);
  });

function isRunFile(root: string, path: string): boolean {
  if (!isWithin(root, path)) return false;
  const [folder, , name = ""] = path.slice(root.length + 1).split("/");
  return (
    isWithin(fleetPaths(root).logs, path) ||
    folder === "archive" ||
    (folder === "workers" && (name === "" || isResultFile(name)))
  );
}
