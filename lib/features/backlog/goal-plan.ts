import { basename, join } from "node:path";
import * as z from "zod";
import { FleetError, messageOf } from "../../system/errors.ts";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { oneLine } from "../../system/text/text.ts";
import type { Goal } from "./items.ts";
import { backlogDir } from "./store.ts";

// A goal's plan is a Markdown checklist, which the user may edit. It is the only record of what is left to do.

export const stepShape = z.object({ text: z.string(), done: z.boolean() });

export type Step = z.infer<typeof stepShape>;

const CHECKBOX = /^(\s*(?:[-*+]|\d+[.)])\s+)\[([ xX])\]\s+(\S.*)$/;

function stepIn(line: string): Step | undefined {
  const [, , mark, text] = CHECKBOX.exec(line.trimEnd()) ?? [];
  return text === undefined ? undefined : { text: oneLine(text, 2000), done: mark !== " " };
}

export const stepsIn = (markdown: string): Step[] => markdown.split("\n").flatMap((line) => stepIn(line) ?? []);

export const planPath = ({ branch }: Goal): string => join(backlogDir(), "goals", `${basename(branch)}.md`);

/** An unreadable plan must not pass for a missing one, or the goal would be planned and paid for again. */
function readPlan(goal: Goal): string {
  try {
    return readTextIfAny(planPath(goal)) ?? "";
  } catch (error) {
    throw new FleetError(`${planPath(goal)} cannot be read: ${messageOf(error)}`);
  }
}

/** Returns the steps of the goal's plan, or none if it has no plan yet. Throws if the plan cannot be read. */
export const stepsOf = (goal: Goal): Step[] => stepsIn(readPlan(goal));

/**
 * Appends the steps to the plan file, below any notes of the user. All are saved as open, even those that the agent
 * marked as done, because only a finished run completes a step.
 */
export function savePlan(goal: Goal, steps: Step[]): void {
  const head = readPlan(goal).trimEnd() || `# ${oneLine(goal.text, 2000)}`;
  const lines = steps.map(({ text }) => `- [ ] ${text}`);
  replaceFile(planPath(goal), [head, "", ...lines, ""].join("\n"));
}

/**
 * Marks a step as done, and returns false if the plan no longer has it open. The step is found by its text, because the
 * user may have reordered the plan.
 */
export function markStepDone(goal: Goal, text: string, commit: string | null): boolean {
  const lines = readPlan(goal).split("\n");
  const note = commit?.slice(0, 12) ?? "no change";
  // After a crash a run's results are recorded again, which must not complete a later step with the same text.
  if (commit && lines.some((line) => stepIn(line)?.done && line.includes(`(${note})`))) return true;
  const index = lines.map(stepIn).findIndex((step) => step?.text === text && !step.done);
  const line = lines[index];
  if (line === undefined) return false;
  lines[index] = `${line.trimEnd().replace(CHECKBOX, "$1[x] $3")} (${note})`;
  replaceFile(planPath(goal), lines.join("\n"));
  return true;
}
