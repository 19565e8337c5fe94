import { badInput } from "../../system/errors.ts";
import type { Log } from "../../system/log.ts";
import type { Worker } from "../definition/definition.ts";
import type { RepoSource } from "../definition/source.ts";
import { globMatcher } from "../git/globs.ts";
import { committedFiles, projectFiles } from "../git/project-files.ts";
import type { Pin } from "../state-dir/pin.ts";

/** Returns the pin with the files of each `for_each` that has a glob, so that the scheduler can expand it without I/O. */
export function withGlobsListed(root: string, pin: Pin, log: Log): Pin {
  const sources = new Map(pin.sources);
  const workers = pin.definition.workers.map((worker): Worker => {
    const { id, for_each } = worker;
    const files = for_each?.glob ? filesOf(root, worker, sources.get(id)) : undefined;
    if (!for_each?.glob || !files) return worker;
    const matches = globMatcher(for_each.glob);
    const items = files.filter((path) => matches(path));
    const glob = `the glob of "${id}", ${for_each.glob.join(" ")},`;
    if (items.length > for_each.max_items)
      throw badInput(`${glob} matches ${items.length} files, and its "max_items" is ${for_each.max_items}.`);
    const among = worker.isolation === "none" ? `in ${worker.cwd}` : "that is committed";
    if (items.length === 0) log(`warning: ${glob} matches no file ${among}.`);
    return { ...worker, for_each: { ...for_each, items } };
  });
  return { ...pin, definition: { ...pin.definition, workers } };
}

/** An isolated worker sees only what is committed. A dry run does not fetch a remote repository, so its files are unknown. */
function filesOf(root: string, worker: Worker, source: RepoSource | undefined): string[] | undefined {
  if (worker.isolation === "none") return projectFiles(worker.cwd, root);
  return source && committedFiles(source.repo, source.base, source.subdir);
}
