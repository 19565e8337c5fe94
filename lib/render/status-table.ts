import type { Attention } from "../status/attention.ts";
import type { FleetStatus } from "../status/status.ts";
import type { Status, WorkerStatus } from "../status/worker-status.ts";
import { formatCap, formatCost, formatCount } from "../system/format.ts";
import { oneLine, plural } from "../system/text.ts";
import { type Colors, colorsFor, paintStatus, withReason } from "./colors.ts";
import { fit, pad, widest, wrap } from "./columns.ts";
import { summaryText } from "./summary.ts";

export interface TableOptions {
  stream: { isTTY?: boolean; columns?: number };
  /** Where there are more workers than rows, those that matter most are shown. */
  height?: number;
  verbose?: boolean;
}

interface Column {
  title: string;
  cell(worker: WorkerStatus): string;
  align?: "right";
  /** On a narrow terminal the highest goes first. */
  expendable?: number;
}

const COLUMNS: Column[] = [
  { title: "WORKER", cell: ({ id }) => id },
  { title: "STATE", cell: (worker) => `${withReason(worker)}${worker.stale ? " (stale)" : ""}` },
  {
    title: "MODEL",
    cell: ({ model, provider }) => fit(oneLine(model ?? provider).replace(/-\d{8}$/, ""), 24),
    expendable: 2,
  },
  { title: "COST", cell: costCell, align: "right" },
  { title: "TURNS", cell: ({ turns }) => (turns > 0 ? `${turns}` : ""), align: "right", expendable: 3 },
  { title: "TIME", cell: ({ elapsed }) => elapsed, align: "right", expendable: 1 },
];

const GAP = 2;
const LEAST_NOTE_WIDTH = 12;
const MOST_ATTENTION = 12;
const URGENCY: Status[] = ["STUCK", "RUNNING", "FAILED", "KILLED", "BLOCKED", "PENDING", "DONE"];

export function renderStatus(
  status: FleetStatus,
  { stream, height = Number.POSITIVE_INFINITY, verbose }: TableOptions,
): string[] {
  const width = stream.columns || Number(process.env.COLUMNS) || Number.POSITIVE_INFINITY;
  const colors = colorsFor(stream);
  const [name = "", ...title] = wrap(`${oneLine(status.fleet_name)} · ${summaryText(status)}`, width);
  const head = [colors.bold(name), ...title.map(colors.bold), ""];
  const most = verbose ? status.attention.length : Math.min(MOST_ATTENTION, Math.max(1, Math.floor(height / 8)));
  const foot = attentionLines(status.attention, most, width, colors);

  const room = Math.max(1, Math.floor((height - head.length - foot.length - 2) / (verbose ? 4 : 1)));
  const shown = mostUrgent(status.workers, room);
  const hidden = status.workers.length - shown.length;
  const rows = tableLines(shown, width, colors, verbose);
  return [...head, ...rows, ...(hidden > 0 ? [colors.dim(`… and ${hidden} more`)] : []), ...foot].slice(0, height);
}

function mostUrgent(workers: WorkerStatus[], count: number): WorkerStatus[] {
  if (workers.length <= count) return workers;
  const kept = new Set(
    workers.toSorted((a, b) => URGENCY.indexOf(a.status) - URGENCY.indexOf(b.status)).slice(0, count),
  );
  return workers.filter((worker) => kept.has(worker));
}

/** The cap is per attempt, so earlier attempts stand apart. */
function costCell({ cost, cost_estimated, attempt_cost, max_budget_usd }: WorkerStatus): string {
  if (max_budget_usd === 0) return cost === 0 ? "" : formatCost(cost, cost_estimated);
  const earlier = (cost ?? 0) - (attempt_cost ?? 0);
  const own = `${formatCost(attempt_cost, cost_estimated && attempt_cost !== 0)}/${formatCap(max_budget_usd)}`;
  return earlier > 1e-7 ? `${formatCost(earlier, cost_estimated)} + ${own}` : own;
}

function noteOf({ status, stale, reason, detail, last_msg }: WorkerStatus): string {
  const isUneventful = status === "RUNNING" || (status === "DONE" && !stale && !reason);
  return isUneventful ? last_msg : detail;
}

function tableLines(workers: WorkerStatus[], width: number, colors: Colors, verbose = false): string[] {
  const columns = fitColumns(workers, width);
  const noteWidth = width - columns.reduce((sum, column) => sum + column.width + GAP, 0);
  const row = (cells: string[], note: string): string =>
    fit([...cells, noteWidth > 3 ? fit(note, noteWidth) : ""].join(" ".repeat(GAP)).trimEnd(), width);
  const cellsOf = (text: (column: Column) => string): string[] =>
    columns.map((column) => pad(fit(text(column), column.width), column.width, column.align));

  const lines = workers.flatMap((worker) => {
    const cells = cellsOf(({ cell }) => cell(worker));
    const [start, state] = [(cells[0] ?? "").length + GAP, cells[1] ?? ""];
    const line = row(cells, noteOf(worker));
    const painted =
      line.slice(0, start) +
      paintStatus(colors, worker.status, line.slice(start, start + state.length)) +
      line.slice(start + state.length);
    const more = verbose ? factsOf(worker).flatMap((fact) => wrap(fact, width - 4)) : [];
    return [painted, ...more.map((text) => colors.dim(`    ${text}`))];
  });
  return [
    colors.dim(
      row(
        cellsOf(({ title }) => title),
        "LAST",
      ),
    ),
    ...lines,
  ];
}

function fitColumns(workers: WorkerStatus[], width: number): (Column & { width: number })[] {
  let columns = COLUMNS.map((column) => ({ ...column, width: widest([column.title, ...workers.map(column.cell)]) }));
  const excess = (): number => columns.reduce((sum, column) => sum + column.width + GAP, 0) - width;
  for (const rank of [3, 2, 1]) {
    if (excess() + LEAST_NOTE_WIDTH > 0) columns = columns.filter(({ expendable }) => expendable !== rank);
  }
  for (const column of columns.slice(0, 2))
    column.width = Math.max(Math.min(column.width, 8), column.width - Math.max(0, excess() - GAP));
  return columns;
}

function factsOf(worker: WorkerStatus): string[] {
  const { input, cache_read, cache_write, output } = worker.tokens;
  const facts = [
    `${worker.provider} ${oneLine(worker.model ?? "")}`.trim(),
    worker.type,
    worker.depends_on.length > 0 && `after ${worker.depends_on.join(", ")}`,
    worker.retries > 0 && plural(worker.retries + 1, "attempt"),
    output > 0 &&
      `${formatCount(input + cache_write)} tokens in, ${formatCount(cache_read)} cached, ${formatCount(output)} out`,
    worker.last_activity && `active ${worker.last_activity}`,
  ];
  return [
    facts.filter(Boolean).join(" · "),
    ...(worker.reason ? [worker.detail] : []),
    ...(worker.last_msg ? [`“${worker.last_msg}”`] : []),
  ];
}

/** What concerns the whole fleet comes last and is never left out. A command is never cut: it is there to be pasted. */
function attentionLines(attention: Attention[], most: number, width: number, colors: Colors): string[] {
  if (attention.length === 0) return [];
  const ofWorkers = attention.filter(({ worker }) => worker !== null);
  const linesOf = ({ text, command }: Attention): string[] => [
    ...wrap(text, width - 2)
      .slice(0, 3)
      .map((line) => `  ${line}`),
    ...(command ? [`    ${colors.cyan(command)}`] : []),
  ];
  const rest = ofWorkers.length > most ? [`  … and ${ofWorkers.length - most} more`] : [];
  const general = attention.filter(({ worker }) => worker === null);
  return [
    "",
    colors.bold("Needs you:"),
    ...ofWorkers.slice(0, most).flatMap(linesOf),
    ...rest,
    ...general.flatMap(linesOf),
  ];
}
