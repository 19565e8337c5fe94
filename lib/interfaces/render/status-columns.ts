import { hasEnded, NO_CHANGES } from "../../engine/status/ended.ts";
import { describeRounds, withRounds } from "../../engine/status/round-text.ts";
import type { WorkerStatus } from "../../engine/status/schemas/worker.ts";
import { formatCap, formatCost } from "../../system/text/format.ts";
import { oneLine, plural } from "../../system/text/text.ts";
import { withReason } from "./colors.ts";
import { fit, widest } from "./columns.ts";

export interface Column {
  title: string;
  cell(worker: WorkerStatus): string;
  align?: "right";
}

export type FittedColumn = Column & { width: number };

export const GAP = 2;
const MIN_NOTE_WIDTH = 12;
const MIN_ID_WIDTH = 8;

/** Returns what follows the state in its cell. `findingsMark` stands for the worker's findings, if it has any. */
function marks({ stale, findings }: WorkerStatus, findingsMark: string): string {
  const all = [...(stale ? ["stale"] : []), ...(findings.length > 0 ? [findingsMark] : [])];
  return all.length > 0 ? ` (${all.join(", ")})` : "";
}

const ID: Column = { title: "WORKER", cell: ({ id, group }) => (group ? `  ${id}` : id) };
const STATE: Column = {
  title: "STATE",
  cell: (worker) => withReason(worker) + marks(worker, plural(worker.findings.length, "finding")),
};
const BARE_STATE: Column = { ...STATE, cell: (worker) => worker.status + marks(worker, `${worker.findings.length}`) };
const MODEL: Column = {
  title: "MODEL",
  cell: ({ model, provider }) => fit(oneLine(model ?? provider).replace(/^claude-|-\d{8}$/g, ""), 24),
};
const HOST: Column = { title: "HOST", cell: ({ host }) => fit(oneLine(host ?? ""), 20) };
const COST: Column = { title: "COST", cell: costAgainstCap, align: "right" };
const BARE_COST: Column = { ...COST, cell: bareCost };
const TURNS: Column = { title: "TURNS", cell: ({ turns }) => (turns > 0 ? `${turns}` : ""), align: "right" };
const TIME: Column = { title: "TIME", cell: ({ elapsed }) => elapsed, align: "right" };

/** From the widest to the narrowest, each with the room that it must leave for the note at the end of a row. */
const LAYOUTS: [columns: Column[], noteWidth: number][] = [
  [[ID, STATE, HOST, MODEL, COST, TURNS, TIME], MIN_NOTE_WIDTH],
  [[ID, STATE, HOST, MODEL, COST, TIME], MIN_NOTE_WIDTH],
  [[ID, STATE, HOST, COST, TIME], MIN_NOTE_WIDTH],
  [[ID, STATE, COST, TIME], MIN_NOTE_WIDTH],
  [[ID, BARE_STATE, COST, TIME], MIN_NOTE_WIDTH],
  [[ID, BARE_STATE, COST], -GAP],
  [[ID, BARE_STATE, BARE_COST], -GAP],
];

/** The round and the verdict or score are worth more than the turns and the model. */
function layoutsForRounds(workers: WorkerStatus[]): typeof LAYOUTS {
  const width = widest(workers.map((worker) => describeRounds(worker, hasEnded(worker))));
  if (width < MIN_NOTE_WIDTH) return [];
  return LAYOUTS.flatMap(([columns, least]): typeof LAYOUTS => (least > 0 ? [[columns, width + 2]] : []));
}

/** Returns the first layout that fits. Ids are cut only as a last resort, since the operator has to type them. */
export function fitColumns(workers: WorkerStatus[], width: number): FittedColumn[] {
  let columns: FittedColumn[] = [];
  let excess = 0;
  const hasHosts = workers.some(({ host }) => host !== null);
  for (const [all, noteWidth] of [...layoutsForRounds(workers), ...LAYOUTS]) {
    const layout = all.filter((column) => hasHosts || column !== HOST);
    columns = layout.map((column) => ({ ...column, width: widest([column.title, ...workers.map(column.cell)]) }));
    excess = columns.reduce((sum, column) => sum + column.width + GAP, noteWidth) - width;
    if (excess <= 0) return columns;
  }
  const [id] = columns;
  if (id) id.width = Math.max(Math.min(id.width, MIN_ID_WIDTH), id.width - excess);
  return columns;
}

function bareCost({ cost, cost_estimated, max_budget_usd }: WorkerStatus): string {
  return cost === 0 && max_budget_usd === 0 ? "" : formatCost(cost, cost_estimated);
}

/** The cap applies to each attempt, so the cost of earlier attempts is shown separately. */
function costAgainstCap(worker: WorkerStatus): string {
  const { cost, cost_estimated, attempt_cost, max_budget_usd } = worker;
  if (max_budget_usd === 0) return bareCost(worker);
  const earlier = (cost ?? 0) - (attempt_cost ?? 0);
  const own = `${formatCost(attempt_cost, cost_estimated && attempt_cost !== 0)}/${formatCap(max_budget_usd)}`;
  return earlier > 1e-7 ? `${formatCost(earlier, cost_estimated)} + ${own}` : own;
}

/** Returns the text at the end of a row. */
export const rowNoteOf = (worker: WorkerStatus): string => withRounds(worker, noteOf(worker));

/** Returns the agent's last message if all is well, or else the status's detail. */
export function noteOf(worker: WorkerStatus): string {
  const { status, stale, reason, detail, last_msg, step, stalled, branch, is_group } = worker;
  if (is_group || (worker.judges && status === "DONE")) return detail;
  if (status === "DONE" && detail === NO_CHANGES) return last_msg || detail;
  const isUneventful =
    (status === "RUNNING" && step === "agent" && !stalled) || (status === "DONE" && !stale && !reason && !branch);
  return isUneventful ? last_msg : detail;
}
