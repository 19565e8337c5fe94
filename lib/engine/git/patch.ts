import { createHash } from "node:crypto";
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { listSome, oneLine } from "../../system/text/text.ts";
import type { Submission } from "../journal/events.ts";
import { type ChangedFile, largeFilesAmong, leavingOut, MAX_FILE_BYTES, megabytes } from "./bulk.ts";
import { changedFiles, PLAIN_DIFF } from "./changes.ts";
import type { Git } from "./git.ts";
import { streamGit } from "./stream.ts";

export const describeLeftOut = (paths: string[]): string =>
  `files over ${megabytes(MAX_FILE_BYTES)} are left out of the patch: ${oneLine(listSome(paths), 1000)}`;

/** `git apply` skips the line that names the large files. */
export async function* patchOf(git: Git, range: string[], large: ChangedFile[]): AsyncGenerator<Buffer> {
  if (large.length > 0) yield Buffer.from(`# ${describeLeftOut(large.map(({ path }) => path))}\n`);
  yield* streamGit(git, [...PLAIN_DIFF, ...range, ...leavingOut(large)]);
}

export interface SavedPatch {
  size: NonNullable<Submission["size"]>;
  /** It is the same for the same changes, whichever commit they are made on. */
  digest: string;
}

/** Writes the changes between two commits or trees into a file. */
export async function savePatch(git: Git, range: string[], path: string): Promise<SavedPatch> {
  const files = await changedFiles(git, range);
  await pipeline(patchOf(git, range, await largeFilesAmong(git, files)), createWriteStream(path));
  const counts = (await git.list(...PLAIN_DIFF, "--no-renames", "--numstat", "-z", ...range)).map((line) =>
    line.split("\t"),
  );
  // A binary file has a dash for each count.
  const total = (column: number): number => counts.reduce((sum, fields) => sum + (Number(fields[column]) || 0), 0);
  return {
    size: { files: files.length, added: total(0), removed: total(1) },
    digest: createHash("sha256").update(JSON.stringify(files)).digest("hex"),
  };
}
