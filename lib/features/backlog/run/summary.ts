import { join } from "node:path";
import { formatCost, formatDuration, localTime } from "../../../system/text/format.ts";
import { codeBlock, codeSpan, markdownText } from "../../../system/text/markdown.ts";
import { type Finding, locationOf } from "../findings.ts";
import type { Run, RunItem } from "../items.ts";

export const summaryPath = ({ root }: Run): string => join(root, "summary.md");

export function summaryOf({ items, started_at, ended_at, cost, cost_estimated }: Run): string {
  const began = Date.parse(started_at);
  const done = items.filter(({ status }) => status === "DONE").length;
  const took = formatDuration(Date.parse(ended_at ?? started_at) - began);
  return [
    `# Backlog run of ${localTime(began)}`,
    `${done} of ${items.length} done, in ${took}. Cost: ${formatCost(cost, cost_estimated)}.`,
    ...items.map(sectionOf),
  ]
    .join("\n\n")
    .concat("\n");
}

const sectionOf = (item: RunItem): string =>
  [
    `## ${item.id} ${item.status}: ${markdownText(item.title)}`,
    "",
    `- Project: ${codeSpan(item.project)}`,
    ...(item.branch ? [`- Branch: ${codeSpan(item.branch)}`] : []),
    ...(item.commit ? [`- Commit: ${codeSpan(item.commit.slice(0, 12))}`] : []),
    `- Cost: ${formatCost(item.cost, item.cost_estimated)}`,
    ...(item.detail ? [`- ${markdownText(item.detail)}`] : []),
  ].join("\n");

export function auditReport({ step, project }: RunItem, findings: Finding[]): string {
  const sections = findings.flatMap((finding) => [
    `## ${finding.severity}: ${markdownText(finding.title)}`,
    ...(finding.file ? [codeSpan(locationOf(finding))] : []),
    ...(finding.detail ? [codeBlock(finding.detail)] : []),
  ]);
  const lead = findings.length > 0 ? "These are an agent's findings, which nothing has checked." : "Nothing was found.";
  return `${[`# The ${step} audit of ${codeSpan(project)}`, lead, ...sections].join("\n\n")}\n`;
}
