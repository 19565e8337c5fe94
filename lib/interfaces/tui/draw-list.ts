import type { FleetStatus, Overview } from "../../engine/status/schemas/fleet.ts";
import { formatCost } from "../../system/text/format.ts";
import { oneLine, plural, stripControl } from "../../system/text/text.ts";
import type { Colors } from "../render/colors.ts";
import { fit, pad, widest } from "../render/columns.ts";
import { tableFor } from "../render/status-table.ts";
import { countsText, summaryText } from "../render/summary.ts";
import { detailsOf, lastLines, titleOf } from "./pages.ts";
import { listHeight, type State, selectedRow } from "./state.ts";

/** The width of the margin that marks the selected row and the rows that need the operator. */
const GUTTER = 3;
const MAX_ATTENTION_LINES = 3;
const MIN_PREVIEW_LINES = 4;

/** Returns the list page: the title, the table, what needs the operator, and the selected worker's latest output. */
export function listLines(state: State, height: number, colors: Colors): string[] {
  const { overview, size } = state;
  if (!overview) return [colors.dim(fit("Reading…", size.columns))];
  const head = [colors.bold(fit(headline(overview, state.showsAll), size.columns)), ...tableLines(state, colors)];
  const room = height - head.length;
  const needs = attentionLines(attentionTexts(overview, state.showsAll), room, size.columns, colors);
  return [...head, ...needs, ...previewLines(state, room - needs.length, colors)];
}

function headline({ fleets, unreadable }: Overview, showsAll: boolean): string {
  const [first] = fleets;
  const count = plural(fleets.length + unreadable.length, "fleet");
  if (!first) return count;
  if (!showsAll) return `${oneLine(first.fleet_name, 30)} · ${summaryText(first)}`;
  const summary = fleets.map((fleet) => fleet.summary).reduce(addSummaries);
  return [count, countsText({ summary }), formatCost(summary.total_cost, summary.cost_estimated)].join(" · ");
}

function addSummaries(a: FleetStatus["summary"], b: FleetStatus["summary"]): FleetStatus["summary"] {
  const { cost_estimated, ...amounts } = b;
  const sum = { ...a, cost_estimated: a.cost_estimated || cost_estimated };
  for (const name of Object.keys(amounts) as (keyof typeof amounts)[]) sum[name] += amounts[name];
  return sum;
}

function tableLines(state: State, colors: Colors): string[] {
  const { rows, top, selected, showsAll, size } = state;
  if (rows.length === 0) return ["", fit(whyEmpty(state), size.columns)];
  const width = size.columns - GUTTER;
  const workers = rows.flatMap((row) => (row.kind === "worker" ? row.worker : []));
  const { titles, rowOf } = tableFor(workers, width, colors);
  const lines = rows.slice(top, top + listHeight(state)).map((row, offset) => {
    const text = row.kind === "worker" ? rowOf(row.worker) : colors.bold(fit(titleOf(row, showsAll), width));
    const mark = row.needsOperator ? "!" : " ";
    if (top + offset !== selected) return ` ${colors.yellow(mark)} ${text}`;
    return colors.inverse(pad(`>${mark} ${stripControl(text)}`, size.columns));
  });
  return [" ".repeat(GUTTER) + titles, ...lines];
}

function whyEmpty({ filter, showsAll }: State): string {
  if (filter.trim()) return "Nothing matches the filter. Esc clears it.";
  return showsAll ? "No fleet is registered. One appears here after `fleet launch`." : "This fleet has no workers yet.";
}

/** Returns what needs the operator. Items about a whole fleet come first, since no worker's row shows them. */
function attentionTexts({ fleets, unreadable }: Overview, showsAll: boolean): string[] {
  const items = fleets.flatMap(({ fleet_name, attention }) =>
    attention.map(({ worker, text, command }) => ({
      isGeneral: worker === null,
      text: [showsAll && fleet_name, text, worker === null && command].filter(Boolean).join(": "),
    })),
  );
  return [
    ...unreadable.map(({ fleet_name, error }) => `${fleet_name}: ${error}`),
    ...items.toSorted((a, b) => Number(b.isGeneral) - Number(a.isGeneral)).map(({ text }) => text),
  ];
}

function attentionLines(needs: string[], room: number, width: number, colors: Colors): string[] {
  if (needs.length === 0 || room < 1) return [];
  const most = room > MIN_PREVIEW_LINES ? Math.min(MAX_ATTENTION_LINES, room - MIN_PREVIEW_LINES) : room - 1;
  const shown = needs.slice(0, most).map((text) => fit(`   ${oneLine(text, width)}`, width));
  return [colors.yellow(rule(`Needs you: ${needs.length}`, width)), ...shown];
}

function previewLines(state: State, room: number, colors: Colors): string[] {
  const row = selectedRow(state);
  if (!row || room < 2) return [];
  const { columns } = state.size;
  const title = rule(titleOf(row, state.showsAll), columns);
  const paragraphs = detailsOf(state).filter(({ text }) => text.trim());
  return [colors.dim(title), ...lastLines(paragraphs, room - 1, columns, colors)];
}

function rule(title: string, width: number): string {
  const start = fit(`── ${title} `, width);
  return start + "─".repeat(Math.max(0, width - widest([start])));
}
