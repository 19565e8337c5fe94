import { relative } from "node:path";
import { statIfAny } from "../../system/fs/files.ts";
import type { Worker } from "../definition/definition.ts";
import { agentsOf } from "../definition/fallback.ts";
import { committedFiles } from "../git/project-files.ts";
import { mayUseLocalDisk } from "../hosts/kinds.ts";
import { providerNamed } from "../providers/catalog.ts";
import { type FileView, LOCAL_FILES, withFileView } from "../providers/files.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import { firstCwdOf, firstRequestOf, groupByMessage } from "./preflight.ts";

/** Returns a message for each project in which a worker's CLI must not start, as far as that can be known before it does. */
export const refusedProjects = (root: string, workers: Worker[]): string[] =>
  groupByMessage(workers.flatMap(agentsOf), (worker) => [reasonOf(root, worker) ?? []].flat());

function reasonOf(root: string, worker: Worker): string | undefined {
  const { reasonToRefuseProject } = providerNamed(worker.provider);
  if (!reasonToRefuseProject || !mayUseLocalDisk(worker)) return undefined;
  if (worker.isolation === "none" || statIfAny(firstCwdOf(root, worker)))
    return reasonToRefuseProject(firstRequestOf(root, worker));
  if (worker.repo !== null || worker.base_branch !== null) return undefined;
  // The workspace will have those files of the checkout that are committed.
  const request = firstRequestOf(root, { ...worker, isolation: "none" });
  if (!reasonToRefuseProject(request)) return undefined;
  const view = warnOnFailure(`list the files of ${request.workTree}`, () => committedView(request.workTree));
  return view && withFileView(view, () => reasonToRefuseProject(request));
}

function committedView(top: string): FileView {
  const files = new Set(committedFiles(top, "HEAD", ""));
  const isCommitted = (path: string): boolean => files.has(relative(top, path));
  return {
    ...LOCAL_FILES,
    read: (path) => (isCommitted(path) ? LOCAL_FILES.read(path) : ""),
    names: (dir) => LOCAL_FILES.names(dir).filter((name) => isCommitted(`${dir}/${name}`)),
  };
}
