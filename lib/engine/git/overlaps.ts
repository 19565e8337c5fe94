import { workTreeOf } from "../../system/fs/work-tree.ts";
import { listSome } from "../../system/text/text.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import { hostsOf } from "../definition/host.ts";
import { RIGHTS } from "../definition/schema/worker-types.ts";
import { fillTemplates, templatesIn } from "../definition/templates.ts";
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

  const withTargets = topological.map(withKnownTargets).filter(({ target_files }) => target_files.length > 0);
  for (const [a, b] of concurrentPairs(definition, withTargets)) {
    if (warnings.length >= MAX_WARNINGS) break;
    const overlap = targetOverlap(a, b, root);
    const both = a === b ? nameOf(a) : `${nameOf(a)} and ${nameOf(b)}`;
    if (overlap) warnings.push(`${both} can run at once, and their "target_files" overlap: ${overlap}`);
  }
  return warnings.map((text) => `warning: ${text}`);
}

const nameOf = ({ id, for_each }: Worker): string => (for_each ? `the members of ${id}` : id);

/** Fills in the vars, and leaves out the targets that depend on an item or a result. */
function withKnownTargets(worker: Worker): Worker {
  const { vars, target_files } = worker;
  if (!vars) return worker;
  const known = target_files.filter((glob) => templatesIn(glob).every(({ path }) => path[0] === "vars"));
  return { ...worker, target_files: known.map((glob) => fillTemplates(glob, ({ path }) => vars[path[1] ?? ""] ?? "")) };
}

const folderOf = ({ cwd }: Worker): string => workTreeOf(cwd) ?? cwd;

function sharedFolderWarnings(pairs: Iterable<[Worker, Worker]>, root: string): string[] {
  const idsByFolder = new Map<string, Set<string>>();
  for (const [a, b] of pairs) {
    const disk = folderOf(a) === folderOf(b) ? sharedDisk(a, b, root) : undefined;
    if (disk === undefined) continue;
    const folder = `${disk}${folderOf(a)}`;
    idsByFolder.set(folder, new Set([...(idsByFolder.get(folder) ?? []), nameOf(a), nameOf(b)]));
  }
  return [...idsByFolder].map(([folder, names]) => {
    const hasGroup = [...names].some((name) => name.startsWith("the members of "));
    const inTurn = hasGroup ? 'set "max_concurrent" to 1' : 'order them with "depends_on"';
    return `${listSome([...names])} can run at once, and all edit ${folder}. Give them "isolation": "worktree", or ${inTurn}.`;
  });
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

/**
 * Yields the pairs in which neither worker depends on the other. A group that may have several members is paired with
 * itself too. `sorted` must be in topological order.
 */
function* concurrentPairs({ workers }: Definition, sorted: Worker[]): Generator<[Worker, Worker]> {
  const byId = new Map(workers.map((worker) => [worker.id, worker]));
  const compared = sorted.slice(0, MAX_COMPARED);
  for (const [index, later] of compared.entries()) {
    const { for_each } = later;
    if (for_each && (for_each.items?.length ?? for_each.max_items) > 1) yield [later, later];
    const ancestors = new Set(later.depends_on);
    for (const id of ancestors) for (const next of byId.get(id)?.depends_on ?? []) ancestors.add(next);
    for (const earlier of compared.slice(0, index)) if (!ancestors.has(earlier.id)) yield [earlier, later];
  }
}
