import { lstatSync, readlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { chunksOf, statIfAny } from "../../system/fs/files.ts";
import { fingerprint } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import type { RepoSource } from "../definition/source.ts";
import { matchingFiles, pathIn, projectFiles } from "../git/project-files.ts";
import type { InputFiles } from "../journal/fingerprint.ts";

/** The digest of each file, by its path. */
export type Digests = Map<string, string>;

/** Returns the folder that a worker's `inputs` are relative to. For an isolated worker it is in the user's checkout. */
export const inputsDirOf = ({ cwd }: Worker, source: RepoSource | undefined): string =>
  source ? join(source.repo, source.subdir) : cwd;

export function digestOfFile(path: string): string {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return "";
  if (stats.isSymbolicLink() && !statIfAny(path)?.isFile()) return fingerprint(readlinkSync(path));
  if (!statIfAny(path)?.isFile()) return "other";
  let digest = "file";
  for (const chunk of chunksOf(path, 0)) digest = fingerprint(digest + chunk.toString("latin1"));
  return digest;
}

/** Returns a function that reads the files that globs name. It lists each folder and reads each file only once. */
export function inputsReader(root: string): (dir: string, globs: string[]) => Digests {
  const listings = new Map<string, string[]>();
  const digests: Digests = new Map();
  const digestOf = (path: string): string =>
    digests.get(path) ?? (digests.set(path, digestOfFile(path)).get(path) as string);
  const list = (folder: string): string[] =>
    listings.get(folder) ?? (listings.set(folder, projectFiles(folder, root)).get(folder) as string[]);
  return (dir, globs) => {
    const exclusions = globs.filter((glob) => glob.startsWith("!"));
    const paths = globs
      .filter((glob) => !glob.startsWith("!"))
      .flatMap((glob) => {
        // A file or a folder that is named outright counts even if git ignores it.
        const named = pathIn(dir, glob);
        const stats = statIfAny(named);
        if (stats?.isFile()) return relative(dir, named);
        const outright = stats?.isDirectory() ? `${named.replace(/[\\*?[{(]/g, "\\$&")}/**` : glob;
        return matchingFiles(dir, [outright, ...exclusions], list);
      });
    return new Map([...new Set(paths)].sort().map((path) => [path, digestOf(join(dir, path))]));
  };
}

/** Returns what to record of these files. `own` has the files that the worker changed, with the digests that count as current. */
export function recordOf(files: Digests, own: InputFiles["own"] = []): InputFiles {
  const changed = new Set(own.map(([path]) => path));
  return { rest: fingerprint(JSON.stringify([...files].filter(([path]) => !changed.has(path)))), own };
}

export const inputsDiffer = ({ rest, own }: InputFiles, files: Digests): boolean =>
  recordOf(files, own).rest !== rest || own.some(([path, digests]) => !digests.includes(files.get(path) ?? ""));
