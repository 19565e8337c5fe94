import { relative } from "node:path";
import { resolveLinks } from "../../../../system/fs/paths.ts";
import { forkPointOf } from "../../../git/changes.ts";
import { Git } from "../../../git/git.ts";
import type { Work } from "../../../journal/work.ts";

/** Reads one of the files that a worker has changed from a commit. The result is undefined if the commit lacks it. */
export interface CommittedFiles {
  has(file: string): boolean;
  before(file: string): Promise<string | undefined>;
  after(file: string): Promise<string | undefined>;
}

/** Returns a reader of the files that the worker has changed over all its attempts. */
export function committedFiles(work: Work, filesChanged: string[], maxBytes: number): CommittedFiles {
  const git = new Git(work.repo);
  const top = work.path ?? "";
  const changed = new Set(filesChanged);
  const pathOf = (file: string): string | undefined =>
    [relative(top, file), relative(resolveLinks(top), resolveLinks(file))].find((path) => changed.has(path));

  async function read(commit: string, file: string): Promise<string | undefined> {
    const object = `${commit}:${pathOf(file)}`;
    const size = await git.tryRun("cat-file", "-s", object);
    return size && Number(size) <= maxBytes ? git.tryRun("cat-file", "blob", object) : undefined;
  }

  return {
    has: (file) => pathOf(file) !== undefined,
    before: async (file) => read(await forkPointOf(git, work, work.head), file),
    after: (file) => read(work.head, file),
  };
}
