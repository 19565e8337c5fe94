import { listSome, oneLine, plural } from "../../system/text/text.ts";
import { bySeriousness } from "../journal/findings.ts";
import type { Attention, FleetStatus } from "./schemas/fleet.ts";
import type { WorkerReport } from "./schemas/report.ts";

// Words and lists findings for people. The dashboard loads this file too.

export type ShownFinding = WorkerReport["findings"][number];

/** Returns a text such as "3 findings (secret, bulk)", or "" if there are none. */
export function countFindings(findings: { kind: string }[] = []): string {
  const kinds = new Set(findings.toSorted(bySeriousness).map(({ kind }) => oneLine(kind, 40)));
  return findings.length > 0 ? `${plural(findings.length, "finding")} (${listSome([...kinds], 3)})` : "";
}

/** Whether an item of "Needs you" is about a worker's findings. The same worker may have another about its state. */
export const isAboutFindings = ({ finding }: Attention): boolean => finding !== undefined;

/** Whether the worker has serious findings that the operator has not accepted. */
export const hasOpenFindings = ({ attention }: Pick<FleetStatus, "attention">, id: string): boolean =>
  attention.some((item) => item.worker === id && isAboutFindings(item));

const keyOf = ({ kind, file, detail }: ShownFinding): string => JSON.stringify([kind, file, detail]);

/**
 * Returns all of a worker's findings, the most serious first. `review` comes from report.json, which has more than a
 * status keeps. That file can be edited or deleted, so whatever only the status has is added.
 */
export function allFindingsOf({ findings, review }: Pick<WorkerReport, "findings" | "review">): ShownFinding[] {
  const [known, kinds] = [new Set(review.map(keyOf)), new Set(review.map(({ kind }) => kind))];
  const standsForTheRest = ({ kind, file, detail }: ShownFinding): boolean =>
    kinds.has(kind) && file === "" && /^and \d+ more\b/.test(detail);
  const missing = findings.filter((finding) => !known.has(keyOf(finding)) && !standsForTheRest(finding));
  return [...review, ...missing].sort(bySeriousness);
}
