import { bySeriousness } from "../../engine/journal/findings.ts";
import { allFindingsOf, isAboutFindings, type ShownFinding } from "../../engine/status/finding-text.ts";
import type { Report, WorkerReport } from "../../engine/status/schemas/report.ts";
import { codeSpan, markdownText } from "../../system/text/markdown.ts";

export type ReportedFinding = ShownFinding & { worker: string };

/** Returns the findings of all workers, the most serious first. */
export const findingsIn = ({ workers }: Report): ReportedFinding[] =>
  workers
    .flatMap((worker) => allFindingsOf(worker).map((finding) => ({ ...finding, worker: worker.id })))
    .sort(bySeriousness);

/** An earlier release kept findings only in `review`, and `secret` was its only serious kind. */
const hasSecretInReview = ({ review, reason }: WorkerReport): boolean =>
  reason !== "accepted" && review.some(({ kind }) => kind === "secret");

/** Returns how many workers have serious findings that the operator has not accepted. */
export const countWithSeriousFindings = ({ attention, workers }: Report): number =>
  new Set([
    ...attention.filter(isAboutFindings).map(({ worker }) => worker),
    ...workers.filter(hasSecretInReview).map(({ id }) => id),
  ]).size;

/** Returns a heading and a list for each kind. */
export function findingBlocks(findings: ReportedFinding[]): string[] {
  return [...new Set(findings.map(({ kind }) => kind))].flatMap((kind) => {
    const lines = findings.filter((finding) => finding.kind === kind).map(findingLine);
    return [`### ${markdownText(kind)} (${lines.length})`, lines.join("\n")];
  });
}

const findingLine = ({ worker, file, detail }: ReportedFinding): string =>
  `- **${markdownText(worker)}**${file && `, ${codeSpan(file)}`}: ${markdownText(detail)}`;
