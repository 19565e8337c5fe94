import type { Definition } from "../../engine/definition/definition.ts";
import { NO_CHANGES } from "../../engine/status/ended.ts";
import { isAboutFindings } from "../../engine/status/finding-text.ts";
import type { Report, WorkerReport } from "../../engine/status/schemas/report.ts";
import { formatCost, formatCount, formatDuration } from "../../system/text/format.ts";
import { codeBlock, codeSpan, markdownTable, markdownText } from "../../system/text/markdown.ts";
import { listSome, plural } from "../../system/text/text.ts";
import { withReason } from "./colors.ts";
import { renderMermaid } from "./dag.ts";
import { countWithSeriousFindings, findingBlocks, findingsIn } from "./report-findings.ts";
import { summaryText } from "./summary.ts";

export function renderReport(report: Report, definition: Definition): string {
  const { workers } = report;
  const statuses = new Map(workers.map(({ id, status }) => [id, status]));
  const findings = findingsIn(report);
  const summary = { ...report.summary, findings: findings.length };
  const blocks = [
    `# Fleet report: ${markdownText(report.fleet_name)}`,
    `**${outcomeText(report)}** · ${withoutTildes(summaryText({ ...report, summary }))}`,
    workerTable(report),
    ...(report.summary.cost_estimated
      ? ["≈ marks a cost that is estimated from tokens, and ? one that is not known."]
      : []),
    ...section("Questions", ...workers.filter(isAsking).flatMap((worker) => questionBlocks(report, worker))),
    ...section("What went wrong", workers.filter(isTroubled).map(troubleLine).join("\n")),
    ...section("Look at these first", ...findingBlocks(findings), ...sharedFileBlocks(report)),
    ...section("DAG", codeBlock(renderMermaid(definition, statuses).join("\n"), "mermaid"), ...criticalPath(report)),
    ...section("Results", ...workers.flatMap(resultBlocks)),
  ];
  return `${blocks.join("\n\n")}\n`;
}

/** Replaces `~`, since in Markdown two on a line would strike out the text between them. */
const withoutTildes = (figures: string): string => figures.replaceAll("~", "≈");

const section = (title: string, ...blocks: string[]): string[] =>
  blocks.some(Boolean) ? [`## ${title}`, ...blocks] : [];

function outcomeText(report: Report): string {
  const serious = countWithSeriousFindings(report);
  const { summary } = report;
  if (serious === 0) return progressText(report);
  const start = summary.done === summary.total ? "Finished, but" : `${progressText(report)}, and`;
  return `${start} ${plural(serious, "worker")} ${serious === 1 ? "has" : "have"} serious findings`;
}

function progressText({ summary, settled, workers }: Report): string {
  if (summary.done === summary.total) return "Succeeded";
  if (summary.running + summary.stuck > 0) return "Still running";
  if (summary.failed + summary.killed === 0 && workers.some(isAsking)) return "Waiting for your answer";
  return settled ? "Did not succeed" : "Unfinished";
}

function workerTable({ workers, summary }: Report): string {
  const sum = (part: (worker: WorkerReport) => number, some: WorkerReport[]): number =>
    some.reduce((all, worker) => all + part(worker), 0);
  const figures = (some: WorkerReport[]): string[] => [
    formatCount(sum(({ tokens }) => tokens.input + tokens.cache_write, some)),
    formatCount(sum(({ tokens }) => tokens.cache_read, some)),
    formatCount(sum(({ tokens }) => tokens.output, some)),
    `${sum(({ turns }) => turns, some)}`,
  ];
  const hasHosts = workers.some(({ host }) => host !== null);
  const hostColumn = (text: string): string[] => (hasHosts ? [text] : []);
  const rows = workers.map((worker) => [
    markdownText(worker.id),
    markdownText(
      [withReason(worker), worker.stale && "stale", worker.retries > 0 && plural(worker.retries + 1, "attempt")]
        .filter(Boolean)
        .join(", "),
    ),
    ...hostColumn(markdownText(worker.host ?? "")),
    markdownText(worker.model ?? worker.provider),
    withoutTildes(formatCost(worker.cost, worker.cost_estimated)),
    ...figures([worker]),
    worker.elapsed,
  ]);
  const total = [
    "**Total**",
    "",
    ...hostColumn(""),
    "",
    withoutTildes(formatCost(summary.total_cost, summary.cost_estimated)),
    ...figures(workers),
    "",
  ];
  const head = [
    "Worker",
    "State",
    ...hostColumn("Host"),
    "Model",
    "Cost",
    "Tokens in",
    "Cached",
    "Out",
    "Turns",
    "Time",
  ];
  return markdownTable([head, ...rows, total], `lll${hasHosts ? "l" : ""}rrrrrr`);
}

const isAsking = ({ reason }: WorkerReport): boolean => reason === "question";

function questionBlocks({ attention }: Report, { id, detail }: WorkerReport): string[] {
  const command = attention.find((item) => item.worker === id && !isAboutFindings(item))?.command;
  return [`**${markdownText(id)}** asks: ${markdownText(detail)}`, ...(command ? [codeBlock(command, "sh")] : [])];
}

const isTroubled = (worker: WorkerReport): boolean =>
  worker.stale || (["FAILED", "KILLED", "BLOCKED", "STUCK"].includes(worker.status) && !isAsking(worker));

const troubleLine = (worker: WorkerReport): string =>
  `- **${markdownText(worker.id)}**: ${markdownText(withReason(worker))}: ${markdownText(worker.detail)}`;

function criticalPath({ critical_path: { workers, seconds } }: Report): string[] {
  if (workers.length === 0) return [];
  const length =
    seconds === null ? "by its number of workers, since not all times are known" : formatDuration(seconds * 1000);
  return [`Critical path: ${workers.map(markdownText).join(" → ")} (${length})`];
}

const MAX_LISTED = 50;

const someOf = (lines: string[]): string[] =>
  lines.length > MAX_LISTED ? [...lines.slice(0, MAX_LISTED), `- and ${lines.length - MAX_LISTED} more`] : lines;

function sharedFileBlocks({ shared_files }: Report): string[] {
  const lines = shared_files.map(
    ({ file, workers }) =>
      `- ${codeSpan(file)} was changed by more than one worker: ${markdownText(workers.join(", "))}`,
  );
  return lines.length > 0 ? ["### Shared files", someOf(lines).join("\n")] : [];
}

function branchLine({ status, detail, merged_into, pull_request, commits }: WorkerReport, branch: string): string {
  if (status === "DONE" && detail === NO_CHANGES) return "- It changed nothing, so there is nothing to merge";
  // The commits are not known while it runs, or if its runner was lost.
  const place =
    commits.length > 0 ? `${plural(commits.length, "commit")} on ${codeSpan(branch)}` : `Branch ${codeSpan(branch)}`;
  if (pull_request) return `- ${place}, pull request ${codeSpan(pull_request.url)}`;
  if (commits.length === 0) return `- ${place}`;
  return `- ${place}, ${merged_into ? `merged into ${codeSpan(merged_into)}` : "not merged"}`;
}

function workLines(worker: WorkerReport): string[] {
  const { branch, files_changed, verification } = worker;
  return [
    ...(branch ? [branchLine(worker, branch)] : []),
    ...(files_changed.length > 0 ? [`- Changed: ${listSome(files_changed.map(codeSpan), MAX_LISTED)}`] : []),
    ...verification.map(
      ({ command, passed, on }) =>
        `- ${codeSpan(command)} ${passed ? "passed" : "**failed**"}${on === "merged" ? " on the merged result" : ""}`,
    ),
  ];
}

function resultBlocks(worker: WorkerReport): string[] {
  const { id, description, output_files, more_output_files, final_message } = worker;
  const files = output_files.map(({ path, bytes }) => `- ${codeSpan(path)} (${formatCount(bytes)} bytes)`);
  if (more_output_files) files.push("- and more");
  const blocks = [[...workLines(worker), ...files].join("\n"), final_message && codeBlock(final_message)].filter(
    Boolean,
  );
  return blocks.length > 0
    ? [`### ${markdownText(id)}`, ...(description ? [markdownText(description)] : []), ...blocks]
    : [];
}
