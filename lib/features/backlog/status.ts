import * as z from "zod";
import { titleOf } from "../../engine/control/index.ts";
import { warnOnFailure } from "../../engine/state-dir/index.ts";
import type { Log } from "../../system/log.ts";
import { planPath, stepShape, stepsOf } from "./goal-plan.ts";
import {
  auditShape,
  type Backlog,
  type Goal,
  goalShape,
  isHeld,
  isInRepository,
  runOf,
  runShape,
  type Task,
  taskShape,
} from "./items.ts";
import { collectAndRead } from "./run/collect.ts";
import { summaryOf, summaryPath } from "./run/summary.ts";

export const taskStatusShape = taskShape.extend({
  title: z.string(),
  /** A `held` item has failed twice in a row, and waits for `fleet backlog retry`. */
  state: z.enum(["ready", "running", "held"]),
});

export const goalStatusShape = goalShape.extend({
  title: z.string(),
  state: z.enum([...taskStatusShape.shape.state.options, "done"]),
  plan_path: z.string(),
  /** This is empty until the goal has a plan. */
  steps: z.array(stepShape),
});

export const auditStatusShape = auditShape.extend({ state: z.enum(["ready", "running", "off"]) });

export const runStatusShape = runShape.extend({
  /** The summary in Markdown, or null until the run is over. */
  summary: z.string().nullable(),
  summary_path: z.string().nullable(),
});

export type TaskStatus = z.infer<typeof taskStatusShape>;
export type GoalStatus = z.infer<typeof goalStatusShape>;
export type AuditStatus = z.infer<typeof auditStatusShape>;
export type RunStatus = z.infer<typeof runStatusShape>;

export interface BacklogStatus {
  tasks: TaskStatus[];
  goals: GoalStatus[];
  audits: AuditStatus[];
  /** Newest first. */
  runs: RunStatus[];
}

/** Collects the results of finished runs, and then describes the backlog. */
export const backlogStatus = async (repository?: string, log: Log = () => {}): Promise<BacklogStatus> =>
  describeBacklog(await collectAndRead(log), repository);

export function describeBacklog(backlog: Backlog, repository?: string): BacklogStatus {
  const fits = isInRepository(repository);
  return {
    tasks: backlog.tasks
      .filter(fits)
      .map((task) => ({ ...task, title: titleOf(task.text), state: stateOf(backlog, task) })),
    goals: backlog.goals.filter(fits).map((goal) => goalStatus(backlog, goal)),
    audits: backlog.audits
      .filter((audit) => fits(audit) && (audit.enabled || audit.last_run_at || runOf(backlog, audit.id)))
      .map((audit) => ({ ...audit, state: runOf(backlog, audit.id) ? "running" : audit.enabled ? "ready" : "off" })),
    runs: backlog.runs
      .filter(({ items }) => items.some(fits))
      .map((run) => ({
        ...run,
        summary: run.ended_at && summaryOf(run),
        summary_path: run.ended_at && summaryPath(run),
      })),
  };
}

const stateOf = (backlog: Backlog, item: Task | Goal): TaskStatus["state"] =>
  runOf(backlog, item.id) ? "running" : isHeld(item) ? "held" : "ready";

export function goalStatus(backlog: Backlog, goal: Goal): GoalStatus {
  const steps = warnOnFailure(`show the plan of ${goal.id}`, () => stepsOf(goal)) ?? [];
  const isDone = steps.length > 0 && steps.every(({ done }) => done) && !runOf(backlog, goal.id);
  const state = isDone ? "done" : stateOf(backlog, goal);
  return { ...goal, title: titleOf(goal.text), state, plan_path: planPath(goal), steps };
}
