import { listSome, plural } from "../../system/text/text.ts";
import type { Finding } from "../journal/findings.ts";
import { globMatcher } from "./globs.ts";

/** What the lines of one file's patch add up to. */
export interface FileChange {
  path: string;
  isDeleted: boolean;
  /** For each kind of line, how many more were added than removed. */
  gained: Record<keyof typeof COUNTED, number>;
  addsTest: boolean;
  /** The kinds of secret in the added lines. */
  secrets: Set<string>;
}

const TEST_FILE = /(^|\/)(tests?|__tests__|specs?)\/|(^|\/)test(_[^/]*|s?\.\w+)$|[._-](test|spec)s?\.\w+$|Tests?\.\w+$/;
const SOURCE_FILE = /\.([cm]?[jt]sx?|py|rb|go|rs|java|kt|swift|c|cc|cpp|h|cs|php|scala|exs?)$/;
const TEST_CASE = /^\s*(?:(?:x?it|test)(?:\.\w+)?\s*\(|(?:async )?def test|func Test|#\[(?:\w+::)?test\]|@Test\b)/;

const SKIP =
  /\b(?:it|test|describe|suite)\.(?:skip|only|todo)\b|\bx(?:it|describe|test)\(|\bskip: *true|@(?:pytest\.mark\.(?:skip|xfail)|unittest\.skip|Disabled|Ignore)|\bpytest\.skip\(|\bt\.Skip|#\[ignore/;

const SUPPRESSION =
  /eslint-disable|biome-ignore|@ts-(?:ignore|nocheck|expect-error)|\bas any\b|# *(?:type: *ignore|noqa|pylint: *disable|rubocop:disable)|\/\/ *nolint|#!?\[allow\(|@SuppressWarnings|NOLINT/;

const SECRETS: [what: string, pattern: RegExp][] = [
  ["a private key", /-----BEGIN [A-Z ]*PRIVATE KEY/],
  ["an AWS key", /\b(?:AKIA|ASIA)[0-9A-Z]{16}\b/],
  ["a token", /\b(?:gh[pousr]_\w{30,}|github_pat_\w{30,}|[sr]k[-_][\w-]{20,}|xox[abps]-[\w-]{10,}|AIza[\w-]{35})/],
  ["a password or key", /(?:password|passwd|secret|token|api_?key)\w{0,100}["']?\s*[:=]\s*["'][^\s"'$]{12,}["']/i],
  ["a password in a URL", /:\/\/[^\s/:@]+:[^\s/@$]{6,}@/],
];

const COUNTED = { tests: TEST_CASE, skips: SKIP, suppressions: SUPPRESSION };

export const isTestFile = (path: string): boolean => TEST_FILE.test(path);

export const secretsIn = (text: string): string[] =>
  SECRETS.filter(([, pattern]) => pattern.test(text)).map(([what]) => what);

export const emptyChange = (path: string, isDeleted: boolean): FileChange => ({
  path,
  isDeleted,
  gained: { tests: 0, skips: 0, suppressions: 0 },
  addsTest: false,
  secrets: new Set(),
});

export function noteAdded(change: FileChange, line: string): void {
  count(change, line, 1);
  change.addsTest ||= TEST_CASE.test(line);
  for (const secret of secretsIn(line)) change.secrets.add(secret);
}

export const noteRemoved = (change: FileChange, line: string): void => count(change, line, -1);

function count({ gained }: FileChange, line: string, step: number): void {
  for (const kind of ["tests", "skips", "suppressions"] as const) if (COUNTED[kind].test(line)) gained[kind] += step;
}

/**
 * Returns what a reviewer should look at first: weakened tests, suppressions, secrets and changes outside `targets`.
 */
export function reviewChanges(changes: FileChange[], targets: string[]): Finding[] {
  const isOwned = targets.length > 0 ? globMatcher(targets) : () => true;
  const outside = changes.filter(({ path }) => !isOwned(path));
  return [
    ...changes.flatMap(reviewFile),
    ...untestedSource(changes),
    ...outside.map(
      ({ path }): Finding => ({ kind: "outside-target", file: path, detail: "changed outside its target_files" }),
    ),
  ];
}

function reviewFile({ path: file, isDeleted, gained, secrets }: FileChange): Finding[] {
  const { tests, skips, suppressions } = gained;
  const findings: Finding[] = [];
  const report = (kind: Finding["kind"], detail: string): void => void findings.push({ kind, file, detail });

  if (isDeleted && TEST_FILE.test(file)) report("deleted-test", "a test file was deleted");
  else if (tests < 0) report("deleted-test", `${plural(-tests, "test")} deleted`);
  if (skips > 0) report("skipped-test", `${plural(skips, "test")} newly skipped or singled out`);
  if (suppressions > 0) report("suppression", plural(suppressions, "new lint or type suppression"));
  // The secret itself must stay out of the report.
  const secret = SECRETS.find(([what]) => secrets.has(what));
  if (secret) report("secret", `something that looks like a secret: ${secret[0]}`);
  return findings;
}

function untestedSource(changes: FileChange[]): Finding[] {
  const hasTest = changes.some(({ path, isDeleted, addsTest }) => !isDeleted && (TEST_FILE.test(path) || addsTest));
  const [file, ...others] = changes
    .map(({ path }) => path)
    .filter((path) => SOURCE_FILE.test(path) && !TEST_FILE.test(path));
  if (hasTest || !file) return [];
  return [
    {
      kind: "untested-source",
      file,
      detail: `source changed with no test${others.length > 0 ? `; also ${listSome(others, 5)}` : ""}`,
    },
  ];
}
