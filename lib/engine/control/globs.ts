import { join, relative } from "node:path";
import { badInput } from "../../system/errors.ts";
import { isWithin } from "../../system/fs/paths.ts";
import type { Log } from "../../system/log.ts";
import type { Worker } from "../definition/definition.ts";
import type { RepoSource } from "../definition/source.ts";
import { committedFiles, matchingFiles, projectFiles } from "../git/project-files.ts";
import type { Pin } from "../state-dir/pin.ts";

/**
 * Returns the pin with the files of each `for_each` that has a glob, so that the scheduler can expand it without I/O. A group
 * keeps the files that it has in `earlier`, since those that its own members have written since are not to become items.
 */
export function withGlobsListed(root: string, pin: Pin, earlier: Pin | undefined, log: Log): Pin {
  const sources = new Map(pin.sources);
  const workers = pin.definition.workers.map((worker): Worker => {
    const { id, for_each } = worker;
    if (!for_each?.glob) return worker;
    const before = earlier?.definition.workers.find((each) => each.id === id && globOf(each) === globOf(worker));
    const items = before?.for_each?.items ?? filesOf(root, worker, for_each.glob, sources.get(id));
    if (!items) return worker;
    const glob = `the glob of "${id}", ${for_each.glob.join(" ")},`;
    if (items.length > for_each.max_items)
      throw badInput(`${glob} matches ${items.length} files, and its "max_items" is ${for_each.max_items}.`);
    const among = worker.isolation === "none" ? `in ${worker.cwd}` : "that is committed";
    if (items.length === 0) log(`warning: ${glob} matches no file ${among}.`);
    return { ...worker, for_each: { ...for_each, items } };
  });
  return { ...pin, definition: { ...pin.definition, workers } };
}

/** Returns all that decides which files a group's glob names. */
const globOf = ({ for_each, cwd, isolation, repo, base_branch }: Worker): string =>
  JSON.stringify([for_each?.glob, cwd, isolation, repo, base_branch]);

/** An isolated worker sees only what is committed. A dry run does not fetch a remote repository, so its files are unknown. */
function filesOf(root: string, worker: Worker, globs: string[], source: RepoSource | undefined): string[] | undefined {
  if (worker.isolation === "none") return matchingFiles(worker.cwd, globs, (folder) => projectFiles(folder, root));
  if (!source) return undefined;
  const { repo, base, subdir } = source;
  return matchingFiles(join(repo, subdir), globs, (folder) =>
    isWithin(repo, folder) ? committedFiles(repo, base, relative(repo, folder)) : [],
  );
}
