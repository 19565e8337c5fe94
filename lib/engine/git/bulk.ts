import type { Finding } from "../journal/findings.ts";
import type { Git } from "./git.ts";

/** A larger file is `bulk`. It is left out of patches, since git would need several times its size in memory. */
export const MAX_FILE_BYTES = 10_000_000;

const MANY_FILES = 1000;

export const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;

/** One file that differs between two trees. An id is undefined on the side that has no such file. */
export interface ChangedFile {
  path: string;
  before: string | undefined;
  after: string | undefined;
}

/** Returns the size of each of these objects that is larger than `MAX_FILE_BYTES`. */
async function largeAmong(git: Git, ids: (string | undefined)[]): Promise<Map<string, number>> {
  const input = ids.flatMap((id) => (id ? `${id}\n` : [])).join("");
  const lines = input ? await git.run(["cat-file", "--batch-check=%(objectname) %(objectsize)"], { input }) : "";
  const large = new Map<string, number>();
  for (const [id = "", size] of lines.split("\n").map((line) => line.split(" ")))
    if (Number(size) > MAX_FILE_BYTES) large.set(id, Number(size));
  return large;
}

/** Returns the files that are very large on either side of the change. */
export async function largeFilesAmong(git: Git, files: ChangedFile[]): Promise<ChangedFile[]> {
  const large = await largeAmong(
    git,
    files.flatMap(({ before, after }) => [before, after]),
  );
  return files.filter(({ before = "", after = "" }) => large.has(before) || large.has(after));
}

/** Returns the last arguments of a diff that leaves out these files. Git loads a new file even to call it binary. */
export const leavingOut = (files: ChangedFile[]): string[] => [
  "--",
  ...files.map(({ path }) => `:(top,exclude,literal)${path}`),
];

/** Finds the very large files that the commits add, even those that a later commit deletes, and a flood of new files. */
export async function findBulk(git: Git, range: string[], files: ChangedFile[]): Promise<Finding[]> {
  const objects = (await git.run(["rev-list", "--objects", range.join("..")])).split("\n");
  const paths = new Map(objects.map((line) => [line.split(" ", 1)[0] ?? "", line.slice(line.indexOf(" ") + 1)]));
  const findings = new Map<string, Finding>();
  for (const [id, size] of await largeAmong(git, [...paths.keys()])) {
    const current = files.find(({ after }) => after === id);
    const file = current?.path ?? paths.get(id) ?? "";
    const detail = `a file of ${megabytes(size)} ${current ? "was committed" : "remains in the branch's history"}`;
    if (current || !findings.has(file)) findings.set(file, { kind: "bulk", file, detail });
  }
  return [...findings.values(), ...manyNewFiles(files)];
}

function manyNewFiles(files: ChangedFile[]): Finding[] {
  const added = files.filter(({ before }) => !before).map(({ path }) => path);
  // A file that was moved counts as one deleted and one added.
  if (added.length - files.filter(({ after }) => !after).length < MANY_FILES) return [];
  return [{ kind: "bulk", file: folderWithMost(added), detail: `${added.length} new files were committed` }];
}

/** Returns the deepest folder that holds more than half of the paths, or "" if there is none. */
function folderWithMost(paths: string[]): string {
  const counts = new Map<string, number>();
  for (const path of paths) {
    for (let end = path.indexOf("/"); end !== -1; end = path.indexOf("/", end + 1))
      counts.set(path.slice(0, end), (counts.get(path.slice(0, end)) ?? 0) + 1);
  }
  return [...counts].findLast(([, count]) => count > paths.length / 2)?.[0] ?? "";
}
