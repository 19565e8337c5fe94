import { listSome } from "../../system/text/text.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import { hostsOf } from "../definition/host.ts";
import { RIGHTS } from "../definition/schema/worker-types.ts";
import { workTreeOf } from "../providers/request.ts";
import { ordersOf } from "../scheduler/order.ts";
import { overlapOf } from "./globs.ts";

/** Pairs grow with the square of the workers, so only this many are compared. */
const MAX_COMPARED = 100;
const MAX_WARNINGS = 10;

/** Where workers that can run at once may get in each other's way. */
export function overlapWarnings(definition: Definition, root: string): string[] {
  if (definition.config.max_concurrent < 2) return [];
  const { topological } = ordersOf(definition);
  const folderOf = ({ cwd }: Worker): string => workTreeOf(cwd) ?? cwd;

  const editors = topological.filter(({ isolation, type }) => isolation === "none" && RIGHTS[type].edit);
  const shared = new Map<string, Set<string>>();
  for (const [a, b] of concurrentPairs(definition, editors)) {
    const disk = folderOf(a) === folderOf(b) ? sharedDisk(a, b, root) : undefined;
    if (disk === undefined) continue;
    const folder = `${disk}${folderOf(a)}`;
    shared.set(folder, new Set([...(shared.get(folder) ?? []), a.id, b.id]));
  }
  const warnings = [...shared].map(
    ([folder, ids]) =>
      `${listSome([...ids])} can run at once, and all edit ${folder}. Give them "isolation": "worktree", or order them with "depends_on".`,
  );

  for (const [a, b] of concurrentPairs(
    definition,
    topological.filter(({ target_files }) => target_files.length > 0),
  )) {
    if (warnings.length >= MAX_WARNINGS) break;
    // Branches meet in the repository, wherever they were made.
    if (a.isolation === "none" && b.isolation === "none" && sharedDisk(a, b, root) === undefined) continue;
    const overlap = (a.repo ?? folderOf(a)) === (b.repo ?? folderOf(b)) && overlapOf(a.target_files, b.target_files);
    if (overlap) warnings.push(`${a.id} and ${b.id} can run at once, and their "target_files" overlap: ${overlap}`);
  }
  return warnings.map((text) => `warning: ${text}`);
}

/** As the prefix of a path: `host:`, or nothing for the disk that Slurm's nodes share with this machine. */
function sharedDisk(a: Worker, b: Worker, root: string): string | undefined {
  const disksOf = (worker: Worker): string[] =>
    hostsOf(worker).flatMap((host) => {
      if (host.kind !== "ssh") return "";
      // Over SSH each worker has its own mirror of the fleet.
      return `${worker.cwd}/`.startsWith(`${root}/`) ? [] : `${host.ssh}:`;
    });
  return disksOf(a).find((disk) => disksOf(b).includes(disk));
}

/** `some` are in topological order, so a later one is never an earlier one's ancestor. */
function* concurrentPairs({ workers }: Definition, sorted: Worker[]): Generator<[Worker, Worker]> {
  const byId = new Map(workers.map((worker) => [worker.id, worker]));
  const compared = sorted.slice(0, MAX_COMPARED);
  for (const [index, later] of compared.entries()) {
    const ancestors = new Set(later.depends_on);
    for (const id of ancestors) for (const next of byId.get(id)?.depends_on ?? []) ancestors.add(next);
    for (const earlier of compared.slice(0, index)) if (!ancestors.has(earlier.id)) yield [earlier, later];
  }
}
