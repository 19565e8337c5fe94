import { formatCount, LIMITS } from "../schema/limits.ts";
import { excerpt, type Span } from "./excerpt.ts";
import { printable } from "./quoting.ts";

export interface SourceFile {
  /** The file's name as messages show it. */
  name: string;
  text: string;
  /** Hides what no message may show of the text, and keeps its length. */
  mask?(text: string): string;
}

export interface Problem {
  at: Span;
  message: string;
  /** Replaces "warning: " for something that is only worth knowing. */
  label?: string;
  /** Printed beside the carets. A function is called only if the problem is shown, since a hint can be slow to find. */
  hint?: string | (() => string | undefined);
}

/** The problems found in a file. Readers add to these lists and continue, so that one run reports everything. */
export interface Problems {
  errors: Problem[];
  warnings: Problem[];
}

export const noProblems = (): Problems => ({ errors: [], warnings: [] });

export function describeProblem(source: SourceFile, { at, message, hint }: Problem, label = ""): string {
  const { position, lines } = excerpt(
    source.mask?.(source.text) ?? source.text,
    at,
    typeof hint === "function" ? hint() : hint,
  );
  return [`${source.name}:${position}: ${label}${message}`, ...lines].map(printable).join("\n");
}

/** Returns one text for each problem, in file order. Above the limit, a last text gives the total. */
export function describeProblems(source: SourceFile, problems: Problems): { errors: string[]; warnings: string[] } {
  const describe = (found: Problem[], plural: string, label?: string): string[] => {
    const shown = found.toSorted((a, b) => a.at.offset - b.at.offset).slice(0, LIMITS.problemsShown);
    const texts = shown.map((problem) => describeProblem(source, problem, problem.label ?? label));
    const total = `${source.name}: these are the first ${shown.length} of ${formatCount(found.length)} ${plural}`;
    return found.length > shown.length ? [...texts, total] : texts;
  };
  return {
    errors: describe(problems.errors, "errors"),
    warnings: describe(problems.warnings, "warnings", "warning: "),
  };
}
