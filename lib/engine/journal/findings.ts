// This file imports nothing, so that the dashboard can load it.

/** The kinds of finding, the most serious first. */
export const FINDING_KINDS = [
  "secret",
  "check-edited",
  "outside-workspace",
  "no-changes",
  "refused",
  "unfinished-command",
  "model-fallback",
  "bad-usage",
  "deleted-test",
  "skipped-test",
  "ignored-source",
  "outside-target",
  "bulk",
  "suppression",
  "untested-source",
] as const;

export type FindingKind = (typeof FINDING_KINDS)[number];

/** Something about an attempt that the operator should look at. It fails the worker only if `fail_on` lists its kind. */
export interface Finding {
  kind: FindingKind;
  /** The file concerned, or "" if there is none. */
  file: string;
  detail: string;
  /** Set on a finding of a serious kind that does not need the operator, as a refusal that the agent got around. */
  isMinor?: boolean;
}

const SERIOUS_KINDS: readonly FindingKind[] = FINDING_KINDS.slice(0, FINDING_KINDS.indexOf("deleted-test"));

/** Whether the finding is listed under "Needs you". */
export const needsOperator = ({ kind, isMinor }: Finding): boolean => SERIOUS_KINDS.includes(kind) && !isMinor;

export const bySeriousness = (a: { kind: string }, b: { kind: string }): number => rankOf(a.kind) - rankOf(b.kind);

/** A kind from a later release comes last. */
const rankOf = (kind: string): number =>
  (FINDING_KINDS as readonly string[]).indexOf(kind) + 1 || FINDING_KINDS.length + 1;

/** Returns the findings with only the fields that are printed as JSON. */
export const publicFindings = (findings: Finding[]): Omit<Finding, "isMinor">[] =>
  findings.map(({ kind, file, detail }) => ({ kind, file, detail }));

const MAX_PER_KIND = 20;

/** Returns at most twenty findings of each kind, so that the journal and `status` stay small. report.json has them all. */
export function abridgeFindings(findings: Finding[]): Finding[] {
  return FINDING_KINDS.flatMap((kind) => {
    const ofKind = findings.filter((finding) => finding.kind === kind);
    if (ofKind.length <= MAX_PER_KIND) return ofKind;
    const rest = ofKind.splice(MAX_PER_KIND - 1);
    const isMinor = rest.every((finding) => finding.isMinor) || undefined;
    return [...ofKind, { kind, file: "", detail: `and ${rest.length} more, which report.json lists`, isMinor }];
  });
}

export const describeFinding = ({ kind, file, detail }: { kind: string; file: string; detail: string }): string =>
  `${kind}: ${file && `${file}: `}${detail}`;
