import { titleOf } from "../../../engine/control/spawn.ts";
import type { Log } from "../../../system/log.ts";
import { type Audit, type Backlog, type Goal, isIn, needsUser, type Run, runOf, type Task } from "../items.ts";
import { planPath, type Step, stepsOf } from "../plan.ts";
import { summaryOf, summaryPath } from "../summary.ts";
import { currentBacklog } from "./collect.ts";

export interface TaskStatus extends Task {
  title: string;
  /** `held`: it has failed twice, and waits for the user. */
  state: "ready" | "running" | "held";
}

export interface GoalStatus extends Goal {
  title: string;
  state: TaskStatus["state"] | "done";
  plan_path: string;
  /** None before its first run. */
  steps: Step[];
}

export interface AuditStatus extends Audit {
  state: "ready" | "running" | "off";
}

export interface RunStatus extends Run {
  /** In Markdown. Null while it runs. */
  summary: string | null;
  summary_path: string | null;
}

export interface BacklogStatus {
  tasks: TaskStatus[];
  goals: GoalStatus[];
  audits: AuditStatus[];
  /** Newest first. */
  runs: RunStatus[];
}

/** Collects the results of finished runs, and then describes the backlog. */
export const backlogStatus = async (project?: string, log: Log = () => {}): Promise<BacklogStatus> =>
  describeBacklog(await currentBacklog(log), project);

export function describeBacklog(backlog: Backlog, project?: string): BacklogStatus {
  const fits = isIn(project);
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
  runOf(backlog, item.id) ? "running" : needsUser(item) ? "held" : "ready";

export function goalStatus(backlog: Backlog, goal: Goal): GoalStatus {
  const steps = stepsOf(goal);
  const isDone = steps.length > 0 && steps.every(({ done }) => done) && !runOf(backlog, goal.id);
  const state = isDone ? "done" : stateOf(backlog, goal);
  return { ...goal, title: titleOf(goal.text), state, plan_path: planPath(goal), steps };
}
