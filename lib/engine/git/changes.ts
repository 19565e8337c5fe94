import type { Work } from "../journal/work.ts";
import type { AttemptFacts } from "./attempt-report.ts";
import { type ChangedFile, findBulk, largeFilesAmong, leavingOut, MAX_FILE_BYTES } from "./bulk.ts";
import { Git } from "./git.ts";
import { emptyChange, type FileChange, noteAdded, noteRemoved, reviewChanges, secretsIn } from "./review.ts";
import { forEachLine, streamGit } from "./stream.ts";

/**
 * The arguments for a diff that is plain text and runs no external program, whatever the user's config says. It does not
 * count the lines of a very large file.
 */
export const PLAIN_DIFF = [
  "-c",
  `core.bigFileThreshold=${MAX_FILE_BYTES}`,
  "diff",
  "--no-color",
  "--no-ext-diff",
  "--no-textconv",
  "--submodule=short",
  "--src-prefix=a/",
  "--dst-prefix=b/",
];

const MAX_LINE_LENGTH = 1000;

/** Enough for a header with the longest path, quoted. */
const MAX_HEADER_BYTES = 20_000;

/** Returns the commit at which the worker's own changes begin. */
export const forkPointOf = async (git: Git, work: Work, head: string): Promise<string> =>
  (await git.tryRun("merge-base", work.foundation, head)) ?? work.foundation;

/** Returns what the worker itself changed over all its attempts, with the findings of a review against `targets`. */
export async function changesOf(work: Work, targets: string[]): Promise<Omit<AttemptFacts, "verification">> {
  const git = new Git(work.repo);
  const range = [await forkPointOf(git, work, work.head), work.head];
  if (range[0] === work.head) return { branch: work.branch, files_changed: [], commits: [], review: [] };
  const files = await changedFiles(git, range);
  const log = await git.list("log", "-z", "--reverse", "--no-show-signature", "--format=%H %s", range.join(".."));
  return {
    branch: work.branch,
    files_changed: files.map(({ path }) => path),
    commits: log.map((line) => ({ sha: line.slice(0, line.indexOf(" ")), subject: line.slice(line.indexOf(" ") + 1) })),
    review: [...reviewChanges(await readChanges(git, range, files), targets), ...(await findBulk(git, range, files))],
  };
}

/**
 * Returns the path that a file's header names. git quotes a path that has a quote, a backslash or a control character.
 */
function pathInDiffHeader(header: string): string {
  const [, quote, path = ""] = /^(?:---|\+\+\+) ("?)[ab]\/(.*?)\1\t?$/m.exec(header) ?? [];
  const escapes: Record<string, string> = { n: "\n", r: "\r", t: "\t" };
  return quote ? path.replace(/\\(.)/g, (_, letter: string) => escapes[letter] ?? letter) : path;
}

export async function changedFiles(git: Git, range: string[]): Promise<ChangedFile[]> {
  const fields = await git.list(...PLAIN_DIFF, "--no-renames", "-z", "--raw", "--no-abbrev", ...range);
  const files: ChangedFile[] = [];
  for (let index = 0; index < fields.length; index += 2) {
    const [before, after] = (fields[index] ?? "")
      .split(" ")
      .slice(2, 4)
      .map((id) => (/^0+$/.test(id) ? undefined : id));
    files.push({ path: fields[index + 1] ?? "", before, after });
  }
  return files;
}

/** Reads the patch line by line, and keeps only what the review counts. */
async function readChanges(git: Git, range: string[], files: ChangedFile[]): Promise<FileChange[]> {
  const changes = new Map(files.map(({ path, after }) => [path, emptyChange(path, !after)]));
  let change: FileChange | undefined;
  let isInHeader = false;
  const large = await largeFilesAmong(git, files);
  const patch = streamGit(git, [...PLAIN_DIFF, "--no-renames", "--unified=0", ...range, ...leavingOut(large)]);
  await forEachLine(patch, MAX_HEADER_BYTES, (line) => {
    if (line.startsWith("diff --git ")) [change, isInHeader] = [undefined, true];
    else if (line.startsWith("@@ ")) isInHeader = false;
    else if (isInHeader) change ??= changes.get(pathInDiffHeader(line));
    else if (change && line.startsWith("+")) noteAdded(change, line.slice(1, MAX_LINE_LENGTH));
    else if (change && line.startsWith("-")) noteRemoved(change, line.slice(1, MAX_LINE_LENGTH));
  });

  // The patch leaves out the very large files, so each of them is searched as a whole.
  for (const { path, before, after } of large) {
    if (!after) continue;
    const old = before ? await secretsInBlob(git, before) : new Set();
    for (const secret of await secretsInBlob(git, after)) if (!old.has(secret)) changes.get(path)?.secrets.add(secret);
  }
  return [...changes.values()];
}

/** Returns the kinds of secret in a file, or none if it is binary. */
async function secretsInBlob(git: Git, id: string): Promise<Set<string>> {
  const secrets = new Set<string>();
  let overlap = "";
  for await (const chunk of streamGit(git, ["cat-file", "blob", id])) {
    if (!overlap && chunk.includes(0)) break;
    const text = overlap + chunk.toString("latin1");
    for (const secret of secretsIn(text)) secrets.add(secret);
    overlap = text.slice(-MAX_LINE_LENGTH);
  }
  return secrets;
}
