import { z } from "zod";

export const AUDIT_KINDS = ["security", "dead-code", "tests", "dependencies", "docs", "todos"] as const;

export type AuditKind = (typeof AUDIT_KINDS)[number];

/** After this many failures in a row, a task or a goal waits for the user. */
const MOST_FAILURES = 2;

const optionalText = z.string().nullable();

/** `project` is the top folder of a repository. */
const common = { id: z.string(), project: z.string(), added_at: z.string() };

const tried = { failures: z.number(), last_failure: optionalText };

const cost = { cost: z.number().nullable(), cost_estimated: z.boolean() };

const taskShape = z.object({ ...common, ...tried, text: z.string() });

const goalShape = z.object({
  ...common,
  ...tried,
  text: z.string(),
  branch: z.string(),
  autopush: z.boolean(),
  last_run_at: optionalText,
  log: z.array(
    z.object({ at: z.string(), title: z.string(), status: z.string(), detail: z.string(), commit: optionalText }),
  ),
});

const auditShape = z.object({
  ...common,
  enabled: z.boolean(),
  next: z.enum(AUDIT_KINDS),
  last_run_at: optionalText,
  last_report: optionalText,
  promoted: z.array(z.object({ file: z.string(), title: z.string() })),
});

const runItemShape = z.object({
  kind: z.enum(["task", "goal", "audit"]),
  /** Its worker has the same one. */
  id: z.string(),
  project: z.string(),
  title: z.string(),
  /** The item of a goal's plan, or the kind of an audit. Null for a task, and for writing a plan. */
  step: optionalText,
  /** RUNNING until the whole run is over. */
  status: z.enum(["RUNNING", "DONE", "FAILED", "KILLED"]),
  detail: z.string(),
  branch: optionalText,
  commit: optionalText,
  ...cost,
});

const runShape = z.object({
  id: z.string(),
  root: z.string(),
  started_at: z.string(),
  ended_at: optionalText,
  /** Whether its session, its registry entry and its workspaces are gone. */
  retired: z.boolean(),
  items: z.array(runItemShape),
  ...cost,
});

export const backlogShape = z.object({
  /** No id is given out twice. */
  last_number: z.number(),
  tasks: z.array(taskShape),
  goals: z.array(goalShape),
  audits: z.array(auditShape),
  /** Newest first. */
  runs: z.array(runShape),
});

export type Task = z.infer<typeof taskShape>;
export type Goal = z.infer<typeof goalShape>;
export type Audit = z.infer<typeof auditShape>;
export type RunItem = z.infer<typeof runItemShape>;
export type Run = z.infer<typeof runShape>;
export type Backlog = z.infer<typeof backlogShape>;

export function newItem(backlog: Backlog, letter: "t" | "g" | "a", project: string): Pick<Task, keyof typeof common> {
  backlog.last_number += 1;
  return { id: `${letter}${backlog.last_number}`, project, added_at: new Date().toISOString() };
}

export function appendTask(backlog: Backlog, project: string, text: string): Task {
  const task = { ...newItem(backlog, "t", project), text, failures: 0, last_failure: null };
  backlog.tasks.push(task);
  return task;
}

/** The run that has the item. Being listed in one is all that claims it. */
export const runOf = ({ runs }: Backlog, id: string): Run | undefined =>
  runs.find(({ ended_at, items }) => ended_at === null && items.some((item) => item.id === id));

export const needsUser = ({ failures }: Task | Goal): boolean => failures >= MOST_FAILURES;

/** With no project, everything fits. */
export const isIn =
  (project: string | undefined) =>
  (item: { project: string }): boolean =>
    project === undefined || item.project === project;
