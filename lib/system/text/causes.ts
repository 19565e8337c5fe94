// Finds the lines that say why a command failed, in the output of compilers, interpreters and test runners.

import { oneLine } from "./text.ts";

/** `error` names what went wrong, `test` names a failing test, and `hint` only mentions a failure. */
export type CauseKind = "error" | "test" | "hint";

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"));

/** Stack frames, passing tests, warnings and quoted source code, which may mention errors without being one. */
const HARMLESS = anyOf(
  /^\s*(?:# +)?at \S/,
  /^\s*(?:ok\b|[✓✔√] |PASS\b|--- PASS|# Subtest:)/,
  /(?:\.\.\. ok|\bPASSED\b.{0,10}|# (?:TODO|SKIP)\b.{0,200})$/,
  /^\s*(?:npm )?(?:warn|WARN)|: warning\b/,
  /^\s*(?:# +)?(?:throw|raise|except|catch)\b|^\s*>? ?\d+ ?\| /,
  /^\s*(?:error: (?:'test failed'|'\d+ subtests? failed'|[|>]-?)|(?:failureType|code|name): '\w+',?)$/,
  /^FAILED \(|^\s*✖ failing tests:|^error: (?:could not compile|test failed|aborting due)/,
);

const FAILING_TEST = anyOf(
  /^\s*(?:not ok\b|--- FAIL:|FAIL(?:ED)?:? +\S|[✖✗✕×●] +\D)/,
  /^ERROR: \w+ \([\w.]+\)|^ERROR \S+\.py\b/,
  /^test \S+ \.\.\. FAILED$/,
);

const ERROR = anyOf(
  /\b(?:[A-Z]\w{0,60})?(?:Error|Exception)(?: \[\w+\])?: /,
  /^(?:\w+\.)*[A-Z]\w{0,60}(?:Error|Exception)$|^E {3}\S/,
  /\bE(?:ADDR\w+|CONN\w+|NOENT|ACCES|PERM|NOSPC|ROFS|MFILE|NOTFOUND|TIMEDOUT|RESOLVE)\b/,
  /\berror(?: [A-Z]+\d+|\[\w+\])?: |\b(?:fatal|panic|ERROR|FATAL)(?: ERROR)?: |\bpanicked at\b/,
  /^\s*\d+:\d+ +error |^\s*\S+\.(?:go|py):\d+:(?:\d+:)? \S+ \S+ \S/,
  /(?:command|:) not found|No such file or directory|Permission denied|Segmentation fault|Syntax error/,
  /undefined reference|No module named|No rule to make target|missing separator|Missing script/,
);

const HINT = /\b(?:errors?|fail(?:s|ed|ure|ures)?|cannot)\b|ERR!/i;

/** The line before an error's message, where that message has a line of its own. */
const INTRODUCTION = /^\s*error: [|>]-?$|\bpanicked at \S+:$/;

/** Where Python and Node say that an error is, a few lines above its message. */
const LOCATION = /File "(?:[^"]*\/)?([^"/]+)", line (\d+)|^(?:# )?(?:file:\/\/)?\/(?:.*\/)?([^/]+):(\d+)$/;

export function causeKindOf(line: string, previous: string): CauseKind | undefined {
  if (INTRODUCTION.test(previous)) return "error";
  if (HARMLESS.test(line)) return undefined;
  if (FAILING_TEST.test(line)) return "test";
  if (ERROR.test(line)) return "error";
  return HINT.test(line) ? "hint" : undefined;
}

/** Returns the position at which a line names an error, or 0. */
export const errorPositionIn = (line: string): number => Math.max(0, line.search(ERROR));

/** Returns one line with the error and the failing test that the output names, or else with the end of the output. */
export function summarizeCause(output: string, maxLength: number): string {
  const lines = output.split("\n").filter((line) => line.trim());
  const kinds = lines.map((line, at) => causeKindOf(line, lines[at - 1] ?? ""));
  const where = (wanted: CauseKind): number[] => kinds.flatMap((kind, at) => (kind === wanted ? at : []));
  const [errors, tests] = [where("error"), where("test")];
  const chosen =
    tests.length > 0 ? testWithError(tests, errors) : firstAndLast(errors.length > 0 ? errors : where("hint"));
  if (chosen.length === 0) {
    const text = oneLine(output, output.length + 1);
    return text.length > maxLength ? `…${text.slice(1 - maxLength).replace(/^[\udc00-\udfff]/, "")}` : text;
  }
  const [first = "", second] = new Set(chosen.map((at) => withLocation(lines, at)));
  if (second === undefined) return oneLine(first, maxLength);
  const start = oneLine(first, Math.max(maxLength >> 1, maxLength - second.length - GAP.length));
  return start + GAP + oneLine(second, maxLength - start.length - GAP.length);
}

const GAP = " … ";

/** A compiler's first error matters most, and a program's last. */
const firstAndLast = (positions: number[]): number[] => [...positions.slice(0, 1), ...positions.slice(-1)];

/** Returns an error and its failing test. Tests that pass print errors too, so the closest pair is taken. */
function testWithError(tests: number[], errors: number[]): number[] {
  const pairs = tests.flatMap((test) => {
    const error = errors.find((at) => at > test);
    return error === undefined ? [] : [{ test, error }];
  });
  const [closest] = pairs.sort((a, b) => a.error - a.test - (b.error - b.test));
  return closest ? [closest.error, closest.test] : [...errors.slice(-1), ...tests.slice(-1)];
}

function withLocation(lines: string[], at: number): string {
  const line = (lines[at] ?? "").replace(/^\s*(?:# |E {3})/, "").trim();
  if (!/^(?:Syntax|Indentation|Tab)Error\b/.test(line)) return line;
  const match = lines.slice(Math.max(0, at - 4), at).flatMap((above) => LOCATION.exec(above)?.slice(1) ?? []);
  const [file, number] = match.filter(Boolean).slice(-2);
  return file ? `${line} at ${file}:${number}` : line;
}
