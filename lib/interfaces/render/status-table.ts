import type { Status } from "../../engine/status/constants.ts";
import { isAboutFindings } from "../../engine/status/finding-text.ts";
import { type Folded, foldGroups } from "../../engine/status/folding.ts";
import type { Attention, FleetStatus } from "../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../engine/status/schemas/worker.ts";
import { oneLine, stripControl } from "../../system/text/text.ts";
import { type Colors, colorsFor, paintStatus } from "./colors.ts";
import { fit, pad, wrap, wrapPhrases } from "./columns.ts";
import { type Column, fitColumns, GAP, rowNoteOf } from "./status-columns.ts";
import { summaryText } from "./summary.ts";

export interface TableOptions {
  stream: { isTTY?: boolean; columns?: number };
  /** The number of lines available. If the workers do not all fit, the most urgent are shown. */
  height?: number;
  /** Returns extra lines for a worker. With it, every member and every item that needs the operator is shown too. */
  details?: (worker: WorkerStatus, row: string) => string[];
}

const MAX_ATTENTION = 12;
const MAX_TROUBLED_MEMBERS = 5;
const MAX_ITEM_LINES = 3;
const URGENCY: Status[] = ["STUCK", "RUNNING", "FAILED", "KILLED", "BLOCKED", "PENDING", "DONE", "SKIPPED"];

export function renderStatus(
  status: FleetStatus,
  { stream, height = Number.POSITIVE_INFINITY, details }: TableOptions,
): string[] {
  const width = stream.columns || Number(process.env.COLUMNS) || Number.POSITIVE_INFINITY;
  const colors = colorsFor(stream);
  const title = wrapPhrases(`${oneLine(status.fleet_name)} · ${summaryText(status)}`, width);
  const head = [...title.map(colors.bold), ""];
  const most = details ? status.attention.length : Math.min(MAX_ATTENTION, Math.max(1, Math.floor(height / 8)));
  // A question has to be read in full, and the item of a finding or of a review ends with a command.
  const asking = new Set(
    status.workers.flatMap(({ id, reason }) => (reason === "question" || reason === "review" ? id : [])),
  );
  const isShownInFull = (item: Attention): boolean =>
    height === Number.POSITIVE_INFINITY && (asking.has(item.worker ?? "") || isAboutFindings(item));
  const textLines = (item: Attention): string[] => {
    const lines = wrap(item.text, width - 2);
    return isShownInFull(item) ? lines : firstLines(lines, width - 2);
  };
  const foot = attentionLines(status.attention, most, textLines, colors);

  const { rows: all, moreAfter }: Folded = details
    ? { rows: status.workers, moreAfter: new Map() }
    : foldGroups(status.workers, MAX_TROUBLED_MEMBERS);
  const room = Math.max(1, Math.floor((height - head.length - foot.length - moreAfter.size - 2) / (details ? 4 : 1)));
  const shown = mostUrgent(all, room);
  const hidden = all.length - shown.length;
  const moreMembers = ({ id }: WorkerStatus): string[] =>
    moreAfter.has(id) ? [fit(`… and ${moreAfter.get(id)} more that need a look; -v lists all`, width - 4)] : [];
  const rows = tableLines(shown, width, colors, details ?? moreMembers);
  if (hidden > 0) rows.push(colors.dim(`… and ${hidden} more`));
  return [...head, ...rows, ...foot].slice(0, height);
}

/** Within a state, a worker with a question comes first, and then those with findings. */
const byUrgency = (a: WorkerStatus, b: WorkerStatus): number =>
  URGENCY.indexOf(a.status) - URGENCY.indexOf(b.status) ||
  Number(b.reason === "question") - Number(a.reason === "question") ||
  Number(b.findings.length > 0) - Number(a.findings.length > 0);

function mostUrgent(workers: WorkerStatus[], count: number): WorkerStatus[] {
  if (workers.length <= count) return workers;
  const kept = new Set(workers.toSorted(byUrgency).slice(0, count));
  return workers.filter((worker) => kept.has(worker));
}

export interface Table {
  titles: string;
  rowOf(worker: WorkerStatus): string;
}

/** Returns a table whose columns fit all of these workers, so that it looks the same whichever of them are shown. */
export function tableFor(workers: WorkerStatus[], width: number, colors: Colors): Table {
  const columns = fitColumns(workers, width);
  const noteWidth = width - columns.reduce((sum, column) => sum + column.width + GAP, 0);
  const row = (cells: string[], note: string): string =>
    fit([...cells, noteWidth > 5 ? fit(note, noteWidth) : ""].join(" ".repeat(GAP)).trimEnd(), width);
  const cellsOf = (text: (column: Column) => string): string[] =>
    columns.map((column) => pad(fit(text(column), column.width), column.width, column.align));

  const titles = cellsOf(({ title }) => title);
  return {
    titles: colors.dim(row(titles, "LAST")),
    rowOf(worker) {
      const cells = cellsOf(({ cell }) => cell(worker));
      const [start, state] = [(cells[0] ?? "").length + GAP, cells[1] ?? ""];
      const line = row(cells, rowNoteOf(worker));
      return (
        line.slice(0, start) +
        paintStatus(colors, worker.status, line.slice(start, start + state.length)) +
        line.slice(start + state.length)
      );
    },
  };
}

function tableLines(
  workers: WorkerStatus[],
  width: number,
  colors: Colors,
  details: NonNullable<TableOptions["details"]>,
): string[] {
  const { titles, rowOf } = tableFor(workers, width, colors);
  const lines = workers.flatMap((worker) => {
    const line = rowOf(worker);
    const more = details(worker, stripControl(line)).flatMap((fact) => wrapPhrases(fact, width - 4));
    return [line, ...more.map((text) => colors.dim(`    ${text}`))];
  });
  return [titles, ...lines];
}

/** Returns the first lines of an item, and marks the cut. */
function firstLines(lines: string[], width: number): string[] {
  if (lines.length <= MAX_ITEM_LINES) return lines;
  return [...lines.slice(0, MAX_ITEM_LINES - 1), fit(`${lines[MAX_ITEM_LINES - 1]}…`, width)];
}

/** Items about the whole fleet come last and are never left out. A command is never cut, so that it can be pasted. */
function attentionLines(
  attention: Attention[],
  most: number,
  textLines: (item: Attention) => string[],
  colors: Colors,
): string[] {
  if (attention.length === 0) return [];
  const ofWorkers = attention.filter(({ worker }) => worker !== null);
  const linesOf = (item: Attention): string[] => [
    ...textLines(item).map((line) => `  ${line}`),
    ...(item.command ? [`    ${colors.cyan(item.command)}`] : []),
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
