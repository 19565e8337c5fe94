import { basename } from "node:path";
import { alignRows } from "../../../interfaces/render/columns.ts";
import { formatCost, localTime } from "../../../system/text/format.ts";
import { oneLine, plural } from "../../../system/text/text.ts";
import { answerCommand } from "../items.ts";
import type { AuditStatus, GoalStatus, RunStatus, TaskStatus } from "../status.ts";

export const repositoryName = (repository: string): string => oneLine(basename(repository));

export const timeOf = (time: string | null): string => (time ? localTime(Date.parse(time)) : "never");

const progressOf = ({ steps }: GoalStatus): string =>
  steps.length === 0 ? "no plan yet" : `${steps.filter(({ done }) => done).length}/${steps.length}`;

/** This has room for all of an agent's words that are kept. */
const MAX_FAILURE_LENGTH = 1400;

function failureOf({ id, state, failures, last_failure, question }: TaskStatus | GoalStatus): string[] {
  if (last_failure === null) return [];
  const count = failures > 0 ? `failed ${plural(failures, "time")}` : "did not finish";
  const failure = `${id} ${count}: ${oneLine(last_failure, MAX_FAILURE_LENGTH)}`;
  if (question === undefined)
    return [failure, ...(state === "held" ? [`  To let it run again: fleet backlog retry ${id}`] : [])];
  const earlier = last_failure.includes(question)
    ? []
    : [`  Before that it asked: ${oneLine(question, MAX_FAILURE_LENGTH)}`];
  return [failure, ...earlier, `  To answer: ${answerCommand(id)}`];
}

function checksOf({ id, verify = [], review = [], confine }: TaskStatus | GoalStatus): string[] {
  const checks = [...verify.map((command) => `\`${command}\``), ...review.map((agent) => `a review by ${agent}`)];
  const parts = [...(confine ? ["is confined"] : []), ...(checks.length > 0 ? [`must pass ${checks.join(", ")}`] : [])];
  return parts.length > 0 ? [oneLine(`${id} ${parts.join(", and ")}.`, 400)] : [];
}

export function taskLines(tasks: TaskStatus[]): string[] {
  if (tasks.length === 0) return ['No tasks. Add one: fleet backlog add "<task>"'];
  const rows = tasks.map(({ id, state, project, title }) => [id, state, repositoryName(project), title]);
  return [
    ...alignRows([["ID", "STATE", "PROJECT", "TASK"], ...rows]),
    ...tasks.flatMap(checksOf),
    ...tasks.flatMap(failureOf),
  ];
}

export function goalLines(goals: GoalStatus[]): string[] {
  if (goals.length === 0) return ['No goals. Add one: fleet backlog goal add "<goal>"'];
  const rows = goals.map((goal) => {
    const { id, state, project, autopush, title } = goal;
    return [id, state, repositoryName(project), progressOf(goal), autopush ? "on" : "off", title];
  });
  return [
    ...alignRows([["ID", "STATE", "PROJECT", "STEPS", "AUTOPUSH", "GOAL"], ...rows]),
    ...goals.flatMap(checksOf),
    ...goals.flatMap(failureOf),
  ];
}

export function auditLines(audits: AuditStatus[]): string[] {
  if (audits.length === 0) return ["No audits. Turn them on for a project: fleet backlog audit enable"];
  const rows = audits.map(({ id, state, project, next, last_run_at, last_report }) => {
    return [id, state, repositoryName(project), next, timeOf(last_run_at), last_report ?? ""];
  });
  const failures = audits.flatMap(({ id, last_failure }) =>
    last_failure ? `${id} did not finish: ${oneLine(last_failure, MAX_FAILURE_LENGTH)}` : [],
  );
  return [...alignRows([["ID", "STATE", "PROJECT", "NEXT AUDIT", "LAST RUN", "REPORT"], ...rows]), ...failures];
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
