import { writeFileSync } from "node:fs";
import { readRange, sizeOf } from "../../system/fs/files.ts";
import { asList, asObject, asText, parseObject } from "../../system/text/json.ts";
import type { Outcome } from "../journal/events.ts";
import { isQuestion } from "../journal/events.ts";
import type { Finding } from "../journal/findings.ts";
import { publicFindings } from "../journal/findings.ts";
import { workerPaths } from "../journal/layout.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import { CLAIMS, type Claims, parseClaims } from "./claims.ts";

export interface CommandResult {
  command: string;
  passed: boolean;
  exit_code: number | null;
  seconds: number;
  /** The last part of what the command printed. */
  output: string;
}

/** What git and the runner observed of an attempt, as opposed to what the agent claims. */
export interface AttemptFacts {
  branch: string | null;
  files_changed: string[];
  commits: { sha: string; subject: string }[];
  /** `on` says whether the command ran on the worker's own files or on the result of merging them. */
  verification: (CommandResult & { on: "own" | "merged" })[];
  review: Finding[];
}

/** The content of workers/<id>/report.json. */
export interface AttemptReport extends AttemptFacts, Claims {
  worker_id: string;
  attempt: number;
  status: string;
  reason: string | null;
  /** The names of the fields that come from the agent's final message, which nothing has checked. */
  agent_claims: readonly string[];
}

export const NO_FACTS: AttemptFacts = { branch: null, files_changed: [], commits: [], verification: [], review: [] };

const MAX_REPORT_BYTES = 16 << 20;

export interface AttemptSummary {
  attempt: number;
  /** Undefined while the work waits to be judged. */
  outcome: Outcome | undefined;
  facts: AttemptFacts;
  finalMessage: string;
}

export function writeAttemptReport(
  root: string,
  id: string,
  { attempt, outcome, facts, finalMessage }: AttemptSummary,
): void {
  const report: AttemptReport = {
    worker_id: id,
    attempt,
    status: isQuestion(outcome) ? "BLOCKED" : (outcome?.status ?? "RUNNING"),
    reason: outcome?.status === "FAILED" ? outcome.reason : null,
    ...facts,
    review: publicFindings(facts.review),
    ...parseClaims(finalMessage),
    agent_claims: CLAIMS,
  };
  writeFileSync(workerPaths(root, id).report, `${JSON.stringify(report, null, 2)}\n`);
}

/** Returns undefined if there is no readable report. A worker can edit the file, so malformed fields are left out. */
export function readAttemptReport(root: string, id: string): (AttemptFacts & Claims) | undefined {
  const path = workerPaths(root, id).report;
  const bytes = warnOnFailure(`read ${path}`, () => readRange(path, 0, Math.min(sizeOf(path), MAX_REPORT_BYTES)));
  const saved = bytes && parseObject(String(bytes));
  if (!saved) return undefined;
  const objects = <T>(key: string, ...texts: string[]): T[] =>
    asList(saved[key]).filter((item) => texts.every((name) => typeof asObject(item)[name] === "string")) as T[];
  return {
    branch: asText(saved.branch) || null,
    files_changed: asList(saved.files_changed).map(asText),
    commits: objects("commits", "sha", "subject"),
    verification: objects("verification", "command", "output"),
    review: objects("review", "kind", "file", "detail"),
    ...(Object.fromEntries(CLAIMS.map((name) => [name, asText(saved[name])])) as Claims),
  };
}
