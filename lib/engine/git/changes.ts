import type { Work } from "../journal/work.ts";
import { warn } from "../state-dir/warnings.ts";
import type { AttemptFacts } from "./attempt-report.ts";
import { Git } from "./git.ts";
import { type FileChange, reviewChanges } from "./review.ts";

/** The arguments for a diff that is plain text and runs no external program, whatever the user's config says. */
export const PLAIN_DIFF = [
  "diff",
  "--no-color",
  "--no-ext-diff",
  "--no-textconv",
  "--submodule=short",
  "--src-prefix=a/",
  "--dst-prefix=b/",
];

const MAX_LINE_LENGTH = 1000;

/** Returns the commit at which the worker's own changes begin. */
export const forkPointOf = async (git: Git, work: Work, head: string): Promise<string> =>
  (await git.tryRun("merge-base", work.foundation, head)) ?? work.foundation;

/** Returns what the worker itself changed over all its attempts, with the findings of a review against `targets`. */
export async function changesOf(work: Work, targets: string[]): Promise<Omit<AttemptFacts, "verification">> {
  const git = new Git(work.repo);
  const range = [await forkPointOf(git, work, work.head), work.head];
  const changes = await fileChanges(git, range);
  const log = await git.list("log", "-z", "--reverse", "--no-show-signature", "--format=%H %s", range.join(".."));
  return {
    branch: work.branch,
    files_changed: changes.map(({ path }) => path),
    commits: log.map((line) => ({ sha: line.slice(0, line.indexOf(" ")), subject: line.slice(line.indexOf(" ") + 1) })),
    review: reviewChanges(changes, targets),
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

async function fileChanges(git: Git, range: string[]): Promise<FileChange[]> {
  const fields = await git.list(...PLAIN_DIFF, "--no-renames", "-z", "--name-status", ...range);
  const changes = new Map<string, FileChange>();
  for (let index = 0; index < fields.length; index += 2) {
    const path = fields[index + 1] ?? "";
    changes.set(path, { path, isDeleted: fields[index] === "D", added: [], removed: [] });
  }
  const patch = await git.tryRun(...PLAIN_DIFF, "--no-renames", "--unified=0", ...range);
  // The patch may be too large for memory. The list of files is complete even so.
  if (patch === undefined)
    warn(`could not read the patch ${range.join("..")} in ${git.dir}, so its lines are not reviewed`);
  for (const section of patch?.split(/^diff --git /m) ?? []) {
    const bodyAt = section.search(/^@@ /m);
    const change = bodyAt < 0 ? undefined : changes.get(pathInDiffHeader(section.slice(0, bodyAt)));
    for (const line of change ? section.slice(bodyAt).split("\n") : []) {
      if (line.startsWith("+")) change?.added.push(line.slice(1, MAX_LINE_LENGTH));
      if (line.startsWith("-")) change?.removed.push(line.slice(1, MAX_LINE_LENGTH));
    }
  }
  return [...changes.values()];
}
