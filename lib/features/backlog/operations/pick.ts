import { titleOf } from "../../../engine/control/spawn.ts";
import { Git } from "../../../engine/git/git.ts";
import { warnOnFailure } from "../../../engine/state-dir/warnings.ts";
import type { Log } from "../../../system/log.ts";
import type { JsonObject } from "../../../system/text/json.ts";
import {
  type Audit,
  type AuditKind,
  type Backlog,
  type Goal,
  isIn,
  needsUser,
  type RunItem,
  runOf,
  type Task,
} from "../items.ts";
import { stepsOf } from "../plan.ts";
import { auditPrompt, planPrompt, stepPrompt, taskPrompt } from "../prompts.ts";

export interface Wanted {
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
  project?: string;
  /** Decides whether a repository may be used. It is called once for each one that has something to run. */
  mayUse?(project: string): Promise<boolean>;
}

export interface Picked extends Pick<RunItem, "kind" | "id" | "project" | "title" | "step"> {
  prompt: string;
  /** The settings of the item's worker, as they are written in fleet.json. */
  keys: JsonObject;
}

const reading = (cwd: string): JsonObject => ({ type: "read-only", cwd });

const changing = (repo: string): JsonObject => ({ type: "code-run", isolation: "worktree", repo });

function ofTask(task: Task): Picked {
  const { id, project, text } = task;
  return {
    kind: "task",
    id,
    project,
    title: titleOf(text),
    step: null,
    prompt: taskPrompt(task),
    keys: changing(project),
  };
}

/** Returns the goal's next piece of work: writing its plan, or the first open step. A finished goal has none. */
function ofGoal(goal: Goal): Picked[] {
  const { id, project, text, branch } = goal;
  const common = { kind: "goal", id, project } as const;
  const steps = warnOnFailure(`run the goal ${id}`, () => stepsOf(goal));
  if (!steps) return [];
  if (steps.length === 0)
    return [
      { ...common, title: `Plan: ${titleOf(text)}`, step: null, prompt: planPrompt(goal), keys: reading(project) },
    ];
  const step = steps.find(({ done }) => !done)?.text;
  if (step === undefined) return [];
  // The worker has its own branch, so the goal's branch is never checked out, and moves only when a step succeeds.
  const keys = { ...changing(project), merge: "auto", merge_into: branch };
  return [{ ...common, title: titleOf(step), step, prompt: stepPrompt(goal, steps, step), keys }];
}

function ofAudit(audit: Audit, step: AuditKind = audit.next): Picked {
  const { id, project } = audit;
  return {
    kind: "audit",
    id,
    project,
    title: `Audit: ${step}`,
    step,
    prompt: auditPrompt(audit, step),
    keys: reading(project),
  };
}

const longestWaitFirst = <T extends Goal | Audit>(items: T[]): T[] =>
  [...items].sort((a, b) => Date.parse(a.last_run_at ?? a.added_at) - Date.parse(b.last_run_at ?? b.added_at));

/** Returns the items that the next run should work on, in order. */
export async function pick(backlog: Backlog, wanted: Wanted, log: Log): Promise<Picked[]> {
  const { ids, count = Number.POSITIVE_INFINITY } = wanted;
  const audits = backlog.audits.filter(({ enabled }) => enabled || ids);
  const queues: [most: number, Picked[]][] = [
    [wanted.tasks, backlog.tasks.filter((task) => !needsUser(task)).map(ofTask)],
    [wanted.goals, longestWaitFirst(backlog.goals.filter((goal) => !needsUser(goal))).flatMap(ofGoal)],
    [wanted.audits, longestWaitFirst(audits).map((audit) => ofAudit(audit, wanted.auditKind))],
  ];
  const verdicts = new Map<string, boolean>();
  const picked: Picked[] = [];
  for (const [most, queue] of queues) {
    const limit = Math.min(count, picked.length + most);
    for (const item of queue.filter(isIn(wanted.project))) {
      if (picked.length >= limit || runOf(backlog, item.id) || (ids && !ids.includes(item.id))) continue;
      if (!verdicts.has(item.project)) verdicts.set(item.project, await isUsable(item.project, wanted, log));
      if (verdicts.get(item.project)) picked.push(item);
    }
  }
  return picked;
}

/** Leaves out a repository that is gone, because it would make the launch fail for all the others too. */
async function isUsable(project: string, { mayUse }: Wanted, log: Log): Promise<boolean> {
  if (await new Git(project).commitOf("HEAD")) return mayUse?.(project) ?? true;
  log(`warning: ${project} is passed over, since it is not a git repository with a commit.`);
  return false;
}
