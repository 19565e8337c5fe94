import * as z from "zod";
import type { Checks } from "../../engine/control/index.ts";

export const AUDIT_KINDS = ["security", "dead-code", "tests", "dependencies", "docs", "todos"] as const;

export type AuditKind = (typeof AUDIT_KINDS)[number];

/** After this many failures in a row, a task or a goal is held until the user runs `fleet backlog retry`. */
const MAX_FAILURES = 2;

const optionalText = z.string().nullable();

const time = z.iso.datetime();

/** The fields of every item. `project` is the top folder of the item's repository. */
const common = { id: z.string(), project: z.string(), added_at: z.string() };

const failureFields = {
  failures: z.int(),
  last_failure: optionalText,
  /** What an agent has asked. It stays until it is answered, or until a later run succeeds. */
  question: z.string().optional(),
  /** The user's answers, which go into the prompt of every later run. */
  answers: z.array(z.object({ question: z.string(), answer: z.string() })).optional(),
};

const checkFields = {
  verify: z.array(z.string()).optional(),
  review: z.array(z.string()).optional(),
  confine: z.boolean().optional(),
};

const cost = { cost: z.number().nullable(), cost_estimated: z.boolean() };

export const taskShape = z.object({ ...common, ...failureFields, ...checkFields, text: z.string() });

export const goalShape = z.object({
  ...common,
  ...failureFields,
  ...checkFields,
  text: z.string(),
  branch: z.string(),
  autopush: z.boolean(),
  last_run_at: optionalText,
  log: z.array(
    z.object({ at: z.string(), title: z.string(), status: z.string(), detail: z.string(), commit: optionalText }),
  ),
});

export const auditShape = z.object({
  ...common,
  enabled: z.boolean(),
  next: z.enum(AUDIT_KINDS),
  last_run_at: time.nullable(),
  last_report: optionalText,
  /** Why the latest audit did not succeed. */
  last_failure: optionalText.optional(),
  promoted: z.array(z.object({ file: z.string(), title: z.string() })),
});

export const runItemShape = z.object({
  kind: z.enum(["task", "goal", "audit"]),
  /** The id of the backlog item, which is also the id of its worker. */
  id: z.string(),
  project: z.string(),
  title: z.string(),
  /** The step of a goal's plan, or the kind of an audit. It is null for a task, and for the run that plans a goal. */
  step: optionalText,
  /** This stays RUNNING until the whole run is over. */
  status: z.enum(["RUNNING", "DONE", "FAILED", "KILLED"]),
  detail: z.string(),
  branch: optionalText,
  commit: optionalText,
  ...cost,
});

export const runShape = z.object({
  id: z.string(),
  root: z.string(),
  started_at: time,
  ended_at: time.nullable(),
  /** Whether the run has been cleaned up: its tmux session, registry entry and workspaces are removed. */
  retired: z.boolean(),
  items: z.array(runItemShape),
  ...cost,
});

export const backlogShape = z.object({
  /** The number in the latest id. It only grows, so that no id is used twice. */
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

/** Takes the next id, and returns the fields that every new item starts with. */
export function newItem(
  backlog: Backlog,
  letter: "t" | "g" | "a",
  repository: string,
): Pick<Task, keyof typeof common> {
  backlog.last_number += 1;
  return { id: `${letter}${backlog.last_number}`, project: repository, added_at: new Date().toISOString() };
}

export function appendTask(backlog: Backlog, repository: string, text: string, checks: Checks = {}): Task {
  const task = { ...newItem(backlog, "t", repository), text, ...checks, failures: 0, last_failure: null };
  backlog.tasks.push(task);
  return task;
}

/** Returns the unfinished run that includes the item. This is the only record that an item is running. */
export const runOf = ({ runs }: Backlog, id: string): Run | undefined =>
  runs.find(({ ended_at, items }) => ended_at === null && items.some((item) => item.id === id));

export const isHeld = ({ failures }: Task | Goal): boolean => failures >= MAX_FAILURES;

export const answerCommand = (id: string): string => `fleet backlog retry ${id} --answer "<your answer>"`;

/** Returns a filter for the items of one repository, or for all items if none is given. */
export const isInRepository =
  (repository: string | undefined) =>
  (item: { project: string }): boolean =>
    repository === undefined || item.project === repository;
