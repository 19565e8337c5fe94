import type { Definition } from "../../engine/definition/definition.ts";
import { describeQuestion, hasEnded, NO_CHANGES } from "../../engine/status/ended.ts";
import { isAboutFindings } from "../../engine/status/finding-text.ts";
import { allSucceeded, countStale, foldGroups, MAX_UNFOLDED, membersByGroup } from "../../engine/status/folding.ts";
import { describeRounds } from "../../engine/status/round-text.ts";
import type { Report, WorkerReport } from "../../engine/status/schemas/report.ts";
import type { WorkerStatus } from "../../engine/status/schemas/worker.ts";
import { formatCost, formatCount, formatDuration } from "../../system/text/format.ts";
import { codeBlock, codeSpan, markdownTable, markdownText, withoutTildes } from "../../system/text/markdown.ts";
import { listSome, plural, shorten } from "../../system/text/text.ts";
import { withReason } from "./colors.ts";
import { renderMermaid } from "./dag.ts";
import { countWithSeriousFindings, findingBlocks, findingsIn } from "./report-findings.ts";
import { candidateBlocks, overrulingLines, roundBlocks } from "./report-rounds.ts";
import { summaryText } from "./summary.ts";

export function renderReport(report: Report, definition: Definition): string {
  const { workers } = report;
  const statuses = new Map(workers.map(({ id, status }) => [id, status]));
  const notes = new Map(workers.map((worker) => [worker.id, describeRounds(worker, hasEnded(worker))]));
  const findings = findingsIn(report);
  const summary = { ...report.summary, findings: findings.length };
  const blocks = [
    `# Fleet report: ${markdownText(report.fleet_name)}`,
    `**${outcomeText(report)}** · ${withoutTildes(summaryText({ ...report, summary }))}`,
    ...overrulingLines(report),
    workerTable(report),
    ...(report.summary.cost_estimated
      ? ["≈ marks a cost that is estimated from tokens, and ? one that is not known."]
      : []),
    ...section(
      "Questions",
      ...workers
        .filter((worker) => isAsking(worker) && !worker.judges)
        .flatMap((worker) => questionBlocks(report, worker)),
    ),
    ...section("What went wrong", troubleLines(workers).join("\n")),
    ...section(
      "Skipped",
      workers
        .filter(({ status }) => status === "SKIPPED")
        .map(skipLine)
        .join("\n"),
    ),
    ...section("Look at these first", ...findingBlocks(findings), ...sharedFileBlocks(report)),
    ...section("Candidates", ...candidateBlocks(report)),
    ...section("Rounds", ...roundBlocks(report)),
    ...section(
      "DAG",
      codeBlock(renderMermaid(definition, statuses, notes).join("\n"), "mermaid"),
      ...criticalPath(report),
    ),
    ...section("Results", ...workers.flatMap(resultBlocks)),
  ];
  return `${blocks.join("\n\n")}\n`;
}

const section = (title: string, ...blocks: string[]): string[] =>
  blocks.some(Boolean) ? [`## ${title}`, ...blocks] : [];

function outcomeText(report: Report): string {
  const serious = countWithSeriousFindings(report);
  const stale = countStale(report.workers);
  const doubts = [
    ...(serious > 0 ? [`${plural(serious, "worker")} ${serious === 1 ? "has" : "have"} serious findings`] : []),
    ...(stale > 0 ? [`${plural(stale, "worker")} ${stale === 1 ? "is" : "are"} stale`] : []),
  ];
  if (doubts.length === 0) return progressText(report);
  return `${allSucceeded(report.summary) ? "Finished, but" : `${progressText(report)}, and`} ${doubts.join(" and ")}`;
}

function progressText({ summary, settled, workers }: Report): string {
  if (allSucceeded(summary)) return "Succeeded";
  if (summary.running + summary.stuck > 0) return "Still running";
  // A group can still get a winner although some of its candidates have failed.
  const asking = new Set<string | null>(workers.filter(isAsking).map(({ id }) => id));
  const hasFailure = workers.some(
    ({ status, group }) => (status === "FAILED" || status === "KILLED") && !asking.has(group),
  );
  if (!hasFailure && asking.size > 0) return "Waiting for your answer";
  return settled ? "Did not succeed" : "Unfinished";
}

function workerTable({ workers, summary }: Report): string {
  const sum = (part: (worker: WorkerStatus) => number, some: WorkerStatus[]): number =>
    some.reduce((all, worker) => all + part(worker), 0);
  const figures = (some: WorkerStatus[]): string[] => [
    formatCount(sum(({ tokens }) => tokens.input + tokens.cache_write, some)),
    formatCount(sum(({ tokens }) => tokens.cache_read, some)),
    formatCount(sum(({ tokens }) => tokens.output, some)),
    `${sum(({ turns }) => turns, some)}`,
  ];
  const hasHosts = workers.some(({ host }) => host !== null);
  const hostColumn = (text: string): string[] => (hasHosts ? [text] : []);
  const shown = foldGroups(workers, MAX_LISTED).rows;
  const rows = shown.map((worker) => [
    markdownText(worker.members ? `${worker.id} (${plural(worker.members, "member")})` : worker.id),
    markdownText(
      [
        withReason(worker),
        worker.stale && "stale",
        describeRounds(worker, hasEnded(worker)),
        worker.retries > 0 && plural(worker.attempts, "attempt"),
      ]
        .filter(Boolean)
        .join(", "),
    ),
    ...hostColumn(markdownText(worker.host ?? "")),
    markdownText(worker.model ?? worker.provider),
    // The members of a small group have rows of their own.
    ...(worker.is_group && (worker.members ?? 0) <= MAX_UNFOLDED
      ? ["", "", "", "", ""]
      : [withoutTildes(formatCost(worker.cost, worker.cost_estimated)), ...figures([worker])]),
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

function questionBlocks({ attention }: Report, worker: WorkerReport): string[] {
  const { id } = worker;
  const command = attention.find((item) => item.worker === id && !isAboutFindings(item))?.command;
  return [
    `**${markdownText(id)}** ${markdownText(describeQuestion(worker))}`,
    ...(command ? [codeBlock(command, "sh")] : []),
  ];
}

const isTroubled = (worker: WorkerReport): boolean =>
  worker.stale || (["FAILED", "KILLED", "BLOCKED", "STUCK"].includes(worker.status) && !isAsking(worker));

const troubleLine = (worker: WorkerReport): string =>
  `- **${markdownText(worker.id)}**: ${markdownText(withReason(worker))}: ${markdownText(worker.detail)}`;

/** A group's line says how many of its members are in trouble, so a long list of them is cut. */
function troubleLines(workers: WorkerReport[]): string[] {
  const members = membersByGroup(workers.filter(isTroubled));
  return workers.flatMap((worker) => [
    ...((worker.group === null || worker.judges) && isTroubled(worker) ? [troubleLine(worker)] : []),
    ...someOf(members.get(worker.id)?.map(troubleLine) ?? []),
  ]);
}

const skipLine = ({ id, detail }: WorkerReport): string => `- **${markdownText(id)}**: ${markdownText(detail)}`;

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
      `- ${codeSpan(file)} was changed by more than one worker: ${markdownText(listSome(workers, MAX_LISTED))}`,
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
  const { id, description, output_files, more_output_files } = worker;
  const files = output_files.map(({ path, bytes }) => `- ${codeSpan(path)} (${formatCount(bytes)} bytes)`);
  if (more_output_files) files.push("- and more");
  const blocks = [[...workLines(worker), ...files].join("\n"), ...answerBlocks(worker)].filter(Boolean);
  return blocks.length > 0
    ? [`### ${markdownText(id)}`, ...(description ? [markdownText(description)] : []), ...blocks]
    : [];
}

const RESULT_LENGTH = 4000;

/** Returns the final message and the result. A message that is nothing but the result is left out. */
function answerBlocks({ final_message, result, is_group, judges, verdict, id, loop }: WorkerReport): string[] {
  // What a reviewer or the judge of a loop has said is under "Rounds".
  if ((judges || loop === id) && verdict) return [];
  const message = final_message ? [codeBlock(final_message)] : [];
  if (result === null || result === undefined || is_group) return message;
  const squeezed = (text: string): string => text.replace(/\s|```(json)?/g, "");
  const json = JSON.stringify(result, null, 2);
  const isOnlyResult = squeezed(final_message) === squeezed(json);
  return [...(isOnlyResult ? [] : message), "Its result:", codeBlock(shorten(json, RESULT_LENGTH), "json")];
}
