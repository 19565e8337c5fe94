import { basename } from "node:path";
import { alignRows } from "../../../interfaces/render/columns.ts";
import { formatCost, localTime } from "../../../system/text/format.ts";
import { oneLine, plural } from "../../../system/text/text.ts";
import type { AuditStatus, GoalStatus, RunStatus, TaskStatus } from "../status.ts";

export const repositoryName = (repository: string): string => oneLine(basename(repository));

export const timeOf = (time: string | null): string => (time ? localTime(Date.parse(time)) : "never");

const progressOf = ({ steps }: GoalStatus): string =>
  steps.length === 0 ? "no plan yet" : `${steps.filter(({ done }) => done).length}/${steps.length}`;

function failureOf({ id, state, failures, last_failure }: TaskStatus | GoalStatus): string[] {
  if (last_failure === null) return [];
  const count = failures > 0 ? `failed ${plural(failures, "time")}` : "did not finish";
  const advice = state === "held" ? [`  To let it run again: fleet backlog retry ${id}`] : [];
  return [`${id} ${count}: ${oneLine(last_failure)}`, ...advice];
}

export function taskLines(tasks: TaskStatus[]): string[] {
  if (tasks.length === 0) return ['No tasks. Add one: fleet backlog add "<task>"'];
  const rows = tasks.map(({ id, state, project, title }) => [id, state, repositoryName(project), title]);
  return [...alignRows([["ID", "STATE", "PROJECT", "TASK"], ...rows]), ...tasks.flatMap(failureOf)];
}

export function goalLines(goals: GoalStatus[]): string[] {
  if (goals.length === 0) return ['No goals. Add one: fleet backlog goal add "<goal>"'];
  const rows = goals.map((goal) => {
    const { id, state, project, autopush, title } = goal;
    return [id, state, repositoryName(project), progressOf(goal), autopush ? "on" : "off", title];
  });
  return [
    ...alignRows([["ID", "STATE", "PROJECT", "STEPS", "AUTOPUSH", "GOAL"], ...rows]),
    ...goals.flatMap(failureOf),
  ];
}

export function auditLines(audits: AuditStatus[]): string[] {
  if (audits.length === 0) return ["No audits. Turn them on for a project: fleet backlog audit enable"];
  const rows = audits.map(({ id, state, project, next, last_run_at, last_report }) => {
    return [id, state, repositoryName(project), next, timeOf(last_run_at), last_report ?? ""];
  });
  return alignRows([["ID", "STATE", "PROJECT", "NEXT AUDIT", "LAST RUN", "REPORT"], ...rows]);
}

export function runLines(runs: RunStatus[]): string[] {
  if (runs.length === 0) return ["No runs yet."];
  const rows = runs.map(({ started_at, items, cost, cost_estimated, summary_path, root }) => {
    const done = items.filter(({ status }) => status === "DONE").length;
    const result = summary_path ? `${done} of ${items.length} done` : "running";
    return [timeOf(started_at), result, formatCost(cost, cost_estimated), summary_path ?? root];
  });
  return alignRows([["RUN", "RESULT", "COST", "SEE"], ...rows], [2]);
}
