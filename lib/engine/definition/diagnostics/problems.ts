import { grouped, LIMITS } from "../schema/limits.ts";
import { excerpt, type Span } from "./excerpt.ts";
import { printable } from "./quoting.ts";

export interface Source {
  /** What messages call the file. */
  name: string;
  text: string;
}

export interface Problem {
  at: Span;
  message: string;
  /** Goes beside the carets. A function runs only if the problem is shown: a search among all ids is not cheap. */
  hint?: string | (() => string | undefined);
}

/** What reading a file found. Readers add to it and carry on, so that one run names everything. */
export interface Problems {
  errors: Problem[];
  warnings: Problem[];
}

export const noProblems = (): Problems => ({ errors: [], warnings: [] });

export function describeProblem(source: Source, { at, message, hint }: Problem, label = ""): string {
  const { position, lines } = excerpt(source.text, at, typeof hint === "function" ? hint() : hint);
  return [`${source.name}:${position}: ${label}${message}`, ...lines].map(printable).join("\n");
}

/** One text per problem, in file order, and a count of those past the limit. */
export function describeProblems(source: Source, problems: Problems): { errors: string[]; warnings: string[] } {
  const describe = (found: Problem[], plural: string, label?: string): string[] => {
    const shown = found.toSorted((a, b) => a.at.offset - b.at.offset).slice(0, LIMITS.problemsShown);
    const texts = shown.map((problem) => describeProblem(source, problem, label));
    const total = `${source.name}: these are the first ${shown.length} of ${grouped(found.length)} ${plural}`;
    return found.length > shown.length ? [...texts, total] : texts;
  };
  return {
    errors: describe(problems.errors, "errors"),
    warnings: describe(problems.warnings, "warnings", "warning: "),
  };
}
