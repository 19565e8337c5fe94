import { type Checks, titleOf } from "../../../engine/control/index.ts";
import { Git } from "../../../engine/git/index.ts";
import { warnOnFailure } from "../../../engine/state-dir/index.ts";
import { messageOf } from "../../../system/errors.ts";
import type { Log } from "../../../system/log.ts";
import type { JsonObject } from "../../../system/text/json.ts";
import { keysFor } from "../checks.ts";
import { stepsOf } from "../goal-plan.ts";
import {
  type Audit,
  type AuditKind,
  type Backlog,
  type Goal,
  isHeld,
  isInRepository,
  type RunItem,
  runOf,
  type Task,
} from "../items.ts";
import { auditPrompt, planPrompt, stepPrompt, taskPrompt } from "./prompts.ts";

/** Its checks are for the tasks and the steps of goals, in addition to their own. */
export interface Selection extends Checks {
  /** The maximum number of items of each kind. */
  tasks: number;
  goals: number;
  audits: number;
  /** The maximum number of items in total. Tasks are picked first, then goals, then audits. */
  count?: number;
  /** Restricts the choice to these items. An audit that is named here need not be enabled. */
  ids?: string[];
  /** Runs this kind of audit instead of the one that is next. */
  auditKind?: AuditKind;
  /** Restricts the choice to the repository with this top folder. */
  repository?: string;
  /** Decides whether a repository may be used. It is called once for each one that has something to run. */
  mayUse?(repository: string): Promise<boolean>;
}

export interface PickedItem extends Pick<RunItem, "kind" | "id" | "project" | "title" | "step"> {
  prompt: string;
  /** The settings of the item's worker, as they are written in fleet.json. */
  workerSettings: JsonObject;
}

/** `checks` is left out for work that changes no files. */
type ReadyItem = PickedItem & { checks?: Checks };

const readOnlyWorker = (cwd: string): JsonObject => ({ type: "read-only", cwd });

const worktreeWorker = (repo: string): JsonObject => ({ type: "code-run", isolation: "worktree", repo });

function workForTask(task: Task): ReadyItem {
  const { id, project, text } = task;
  return {
    kind: "task",
    id,
    project,
    title: titleOf(text),
    step: null,
    prompt: taskPrompt(task),
    workerSettings: worktreeWorker(project),
    checks: task,
  };
}

/** Returns the goal's next piece of work: writing its plan, or the first open step. A finished goal has none. */
function workForGoal(goal: Goal): ReadyItem[] {
  const { id, project, text, branch } = goal;
  const common = { kind: "goal", id, project } as const;
  const steps = warnOnFailure(`run the goal ${id}`, () => stepsOf(goal));
  if (!steps) return [];
  if (steps.length === 0)
    return [
      {
        ...common,
        title: `Plan: ${titleOf(text)}`,
        step: null,
        prompt: planPrompt(goal),
        workerSettings: readOnlyWorker(project),
      },
    ];
  const step = steps.find(({ done }) => !done)?.text;
  if (step === undefined) return [];
  // The worker has its own branch, so the goal's branch is never checked out, and moves only when a step succeeds.
  const keys = { ...worktreeWorker(project), merge: "auto", merge_into: branch };
  return [
    {
      ...common,
      title: titleOf(step),
      step,
      prompt: stepPrompt(goal, steps, step),
      workerSettings: keys,
      checks: goal,
    },
  ];
}

function workForAudit(audit: Audit, step: AuditKind = audit.next): PickedItem {
  const { id, project } = audit;
  return {
    kind: "audit",
    id,
    project,
    title: `Audit: ${step}`,
    step,
    prompt: auditPrompt(audit, step),
    workerSettings: readOnlyWorker(project),
  };
}

const longestWaitFirst = <T extends Goal | Audit>(items: T[]): T[] =>
  [...items].sort((a, b) => Date.parse(a.last_run_at ?? a.added_at) - Date.parse(b.last_run_at ?? b.added_at));

/** Returns the items that the next run should work on, in order. */
export async function pickItems(backlog: Backlog, selection: Selection, log: Log): Promise<PickedItem[]> {
  const { ids, count = Number.POSITIVE_INFINITY } = selection;
  const audits = backlog.audits.filter(({ enabled }) => enabled || ids);
  const queues: [most: number, ReadyItem[]][] = [
    [selection.tasks, backlog.tasks.filter((task) => !isHeld(task)).map(workForTask)],
    [selection.goals, longestWaitFirst(backlog.goals.filter((goal) => !isHeld(goal))).flatMap(workForGoal)],
    [selection.audits, longestWaitFirst(audits).map((audit) => workForAudit(audit, selection.auditKind))],
  ];
  const usable = new Map<string, boolean>();
  const picked: PickedItem[] = [];
  for (const [most, queue] of queues) {
    const limit = Math.min(count, picked.length + most);
    for (const item of queue.filter(isInRepository(selection.repository))) {
      if (picked.length >= limit || runOf(backlog, item.id) || (ids && !ids.includes(item.id))) continue;
      if (!usable.has(item.project)) usable.set(item.project, await isUsable(item.project, selection, log));
      if (usable.get(item.project)) picked.push(...withChecks(item, selection, log));
    }
  }
  return picked;
}

/** Leaves out an item whose reviewer's preset is gone, because it would make the launch fail for all the others too. */
function withChecks({ checks, ...item }: ReadyItem, ofRun: Checks, log: Log): PickedItem[] {
  if (!checks) return [item];
  const both = (key: "verify" | "review"): string[] | undefined =>
    (checks[key] ?? ofRun[key]) && [...new Set([...(checks[key] ?? []), ...(ofRun[key] ?? [])])];
  try {
    const keys = keysFor({ verify: both("verify"), review: both("review"), confine: checks.confine || ofRun.confine });
    return [{ ...item, workerSettings: { ...item.workerSettings, ...keys } }];
  } catch (error) {
    log(`warning: ${item.id} is passed over: ${messageOf(error)}`);
    return [];
  }
}

/** Leaves out a repository that is gone, because it would make the launch fail for all the others too. */
async function isUsable(repository: string, { mayUse }: Selection, log: Log): Promise<boolean> {
  if (await new Git(repository).commitOf("HEAD")) return mayUse?.(repository) ?? true;
  log(`warning: ${repository} is passed over, since it is not a git repository with a commit.`);
  return false;
}
