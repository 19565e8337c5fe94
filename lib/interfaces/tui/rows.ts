import type { FleetStatus, Overview, Unreadable } from "../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../engine/status/schemas/worker.ts";

/** A worker, or a whole fleet if `id` is null. */
export interface Target {
  root: string;
  id: string | null;
}

export type Row = Target & { needsOperator: boolean } & (
    | { kind: "worker"; fleet: FleetStatus; worker: WorkerStatus }
    | { kind: "fleet"; fleet: FleetStatus }
    | { kind: "unreadable"; fleet: Unreadable }
  );

export const isSame = (a: Target | undefined, b: Target | undefined): boolean => a?.root === b?.root && a?.id === b?.id;

interface RowOptions {
  filter: string;
  hasHeadings: boolean;
  /** The selected row. It stays even if it no longer matches, or the next key would act on its neighbour. */
  kept?: Target;
}

export function rowsOf({ fleets, unreadable }: Overview, { filter, hasHeadings, kept }: RowOptions): Row[] {
  const words = filter.toLowerCase().split(" ").filter(Boolean);
  const isShown = (row: Row): boolean => {
    if (words.length === 0 || isSame(row, kept)) return true;
    const text = searchedText(row, hasHeadings).toLowerCase();
    return words.every((word) => (word === "!" ? row.needsOperator : text.includes(word)));
  };
  const readable = fleets.flatMap((fleet): Row[] => {
    const root = fleet.fleet_root;
    const needingOperator = new Set(fleet.attention.map(({ worker }) => worker));
    const heading: Row = { kind: "fleet", root, id: null, fleet, needsOperator: needingOperator.has(null) };
    const workers = fleet.workers
      .map(
        (worker): Row => ({
          kind: "worker",
          root,
          id: worker.id,
          fleet,
          worker,
          needsOperator: needingOperator.has(worker.id),
        }),
      )
      .filter(isShown);
    return hasHeadings && (workers.length > 0 || isShown(heading)) ? [heading, ...workers] : workers;
  });
  const broken = unreadable.map(
    (fleet): Row => ({ kind: "unreadable", root: fleet.fleet_root, id: null, fleet, needsOperator: true }),
  );
  return [...readable, ...broken.filter(isShown)];
}

function searchedText(row: Row, hasFleetName: boolean): string {
  if (row.kind !== "worker") return row.fleet.fleet_name;
  const { id, status, reason, stale, provider, model, host, findings } = row.worker;
  const fleet = hasFleetName ? row.fleet.fleet_name : "";
  const kinds = findings.map(({ kind }) => kind);
  return [fleet, id, status, reason, stale ? "stale" : "", provider, model, host, ...kinds].join(" ");
}
