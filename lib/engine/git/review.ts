import { listSome, plural } from "../../system/text/text.ts";
import type { Finding } from "../journal/findings.ts";
import { globMatcher } from "./globs.ts";

export interface FileChange {
  path: string;
  isDeleted: boolean;
  added: string[];
  removed: string[];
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
  ["a password or key", /(?:password|passwd|secret|token|api_?key)\w*["']?\s*[:=]\s*["'][^\s"'$]{12,}["']/i],
  ["a password in a URL", /:\/\/[^\s/:@]+:[^\s/@$]{6,}@/],
];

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

function reviewFile({ path: file, isDeleted, added, removed }: FileChange): Finding[] {
  const gained = (pattern: RegExp): number =>
    added.filter((line) => pattern.test(line)).length - removed.filter((line) => pattern.test(line)).length;
  const [deletedTests, skips, suppressions] = [-gained(TEST_CASE), gained(SKIP), gained(SUPPRESSION)];
  const findings: Finding[] = [];
  const report = (kind: Finding["kind"], detail: string): void => void findings.push({ kind, file, detail });

  if (isDeleted && TEST_FILE.test(file)) report("deleted-test", "a test file was deleted");
  else if (deletedTests > 0) report("deleted-test", `${plural(deletedTests, "test")} deleted`);
  if (skips > 0) report("skipped-test", `${plural(skips, "test")} newly skipped or singled out`);
  if (suppressions > 0) report("suppression", plural(suppressions, "new lint or type suppression"));
  // The secret itself must stay out of the report.
  const secret = SECRETS.find(([, pattern]) => added.some((line) => pattern.test(line)));
  if (secret) report("secret", `something that looks like a secret: ${secret[0]}`);
  return findings;
}

function untestedSource(changes: FileChange[]): Finding[] {
  const hasTest = changes.some(
    ({ path, isDeleted, added }) => !isDeleted && (TEST_FILE.test(path) || added.some((line) => TEST_CASE.test(line))),
  );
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
