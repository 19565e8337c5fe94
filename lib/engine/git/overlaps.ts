import { workTreeOf } from "../../system/fs/work-tree.ts";
import { listSome } from "../../system/text/text.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import { hostsOf } from "../definition/host.ts";
import { RIGHTS } from "../definition/schema/worker-types.ts";
import { traitsOf } from "../hosts/kinds.ts";
import { ordersOf } from "../scheduler/order.ts";
import { overlapOf } from "./globs.ts";

/** The number of pairs grows with the square of the workers, so only the first of them are compared. */
const MAX_COMPARED = 100;
const MAX_WARNINGS = 10;

/** Returns a warning for each way in which workers that can run at once may overwrite each other's changes. */
export function overlapWarnings(definition: Definition, root: string): string[] {
  if (definition.config.max_concurrent < 2) return [];
  const { topological } = ordersOf(definition);
  const editors = topological.filter(({ isolation, type }) => isolation === "none" && RIGHTS[type].edit);
  const warnings = sharedFolderWarnings(concurrentPairs(definition, editors), root);

  const withTargets = topological.filter(({ target_files }) => target_files.length > 0);
  for (const [a, b] of concurrentPairs(definition, withTargets)) {
    if (warnings.length >= MAX_WARNINGS) break;
    const overlap = targetOverlap(a, b, root);
    if (overlap) warnings.push(`${a.id} and ${b.id} can run at once, and their "target_files" overlap: ${overlap}`);
  }
  return warnings.map((text) => `warning: ${text}`);
}

const folderOf = ({ cwd }: Worker): string => workTreeOf(cwd) ?? cwd;

function sharedFolderWarnings(pairs: Iterable<[Worker, Worker]>, root: string): string[] {
  const idsByFolder = new Map<string, Set<string>>();
  for (const [a, b] of pairs) {
    const disk = folderOf(a) === folderOf(b) ? sharedDisk(a, b, root) : undefined;
    if (disk === undefined) continue;
    const folder = `${disk}${folderOf(a)}`;
    idsByFolder.set(folder, new Set([...(idsByFolder.get(folder) ?? []), a.id, b.id]));
  }
  return [...idsByFolder].map(
    ([folder, ids]) =>
      `${listSome([...ids])} can run at once, and all edit ${folder}. Give them "isolation": "worktree", or order them with "depends_on".`,
  );
}

/** Describes where the `target_files` of two workers overlap, if they do and the workers change the same files. */
function targetOverlap(a: Worker, b: Worker, root: string): string | undefined {
  // The branch of an isolated worker is merged into the same repository, whichever host it was made on.
  if (a.isolation === "none" && b.isolation === "none" && sharedDisk(a, b, root) === undefined) return undefined;
  return (a.repo ?? folderOf(a)) === (b.repo ?? folderOf(b)) ? overlapOf(a.target_files, b.target_files) : undefined;
}

/** Returns a disk that both workers may use, as a prefix for a path: `host:`, or "" for this machine's. */
function sharedDisk(a: Worker, b: Worker, root: string): string | undefined {
  const disksOf = (worker: Worker): string[] =>
    hostsOf(worker).flatMap((host) => {
      const disk = traitsOf(host).ownDisk(host);
      if (disk === null) return "";
      // On a host with its own disk, each worker has a separate copy of the fleet's folder.
      return `${worker.cwd}/`.startsWith(`${root}/`) ? [] : `${disk}:`;
    });
  return disksOf(a).find((disk) => disksOf(b).includes(disk));
}

/** Yields the pairs in which neither worker depends on the other. `sorted` must be in topological order. */
function* concurrentPairs({ workers }: Definition, sorted: Worker[]): Generator<[Worker, Worker]> {
  const byId = new Map(workers.map((worker) => [worker.id, worker]));
  const compared = sorted.slice(0, MAX_COMPARED);
  for (const [index, later] of compared.entries()) {
    const ancestors = new Set(later.depends_on);
    for (const id of ancestors) for (const next of byId.get(id)?.depends_on ?? []) ancestors.add(next);
    for (const earlier of compared.slice(0, index)) if (!ancestors.has(earlier.id)) yield [earlier, later];
  }
}
