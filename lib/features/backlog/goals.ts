import { type Checks, idFor } from "../../engine/control/index.ts";
import { Git } from "../../engine/git/index.ts";
import { badInput } from "../../system/errors.ts";
import type { Log } from "../../system/log.ts";
import { newToken } from "../../system/text/text.ts";
import { toStore } from "./checks.ts";
import { type Goal, newItem } from "./items.ts";
import { collectAndChange, collectAndRead } from "./run/collect.ts";
import { type GoalStatus, goalStatus } from "./status.ts";
import { itemNamed, requireIdle } from "./tasks.ts";

export interface GoalReview extends GoalStatus {
  /** The commits that are on the goal's branch and not on the repository's current branch. */
  commits: string[];
  diffstat: string;
}

export async function addGoal(repository: string, text: string, checks: Checks, log: Log): Promise<GoalStatus> {
  if (!/\S/.test(text)) throw badInput("the goal is empty.");
  return collectAndChange((backlog) => {
    const goal: Goal = {
      ...newItem(backlog, "g", repository),
      text: text.trim(),
      ...toStore(checks),
      branch: `fleet-goal/${idFor(text, new Set())}-${newToken().slice(-6)}`,
      autopush: false,
      failures: 0,
      last_failure: null,
      last_run_at: null,
      log: [],
    };
    backlog.goals.push(goal);
    return goalStatus(backlog, goal);
  }, log);
}

export async function goalNamed(id: string, log: Log): Promise<GoalStatus> {
  const backlog = await collectAndRead(log);
  return goalStatus(backlog, itemNamed(backlog.goals, id, "goal"));
}

export async function reviewGoal(id: string, log: Log): Promise<GoalReview> {
  const goal = await goalNamed(id, log);
  const git = new Git(goal.project);
  const ref = `refs/heads/${goal.branch}`;
  const [commits = "", diffstat = ""] = await Promise.all([
    git.tryRun("log", "--reverse", "--format=%h %s", `HEAD..${ref}`, "--"),
    git.tryRun("diff", "--stat", "--no-color", `HEAD...${ref}`, "--"),
  ]);
  return { ...goal, commits: commits.split("\n").filter(Boolean), diffstat };
}

/** Removes the goal from the backlog, and keeps its branch and its plan file. */
export const removeGoal = (id: string, log: Log): Promise<GoalStatus> =>
  collectAndChange((backlog) => {
    const goal = itemNamed(backlog.goals, id, "goal");
    requireIdle(backlog, id);
    backlog.goals = backlog.goals.filter((each) => each !== goal);
    return goalStatus(backlog, goal);
  }, log);

export const setAutopush = (id: string, autopush: boolean, log: Log): Promise<GoalStatus> =>
  collectAndChange(async (backlog) => {
    const goal = itemNamed(backlog.goals, id, "goal");
    if (autopush && !(await new Git(goal.project).tryRun("remote", "get-url", "origin")))
      throw badInput(`${goal.project} has no remote "origin" to push to.`);
    goal.autopush = autopush;
    return goalStatus(backlog, goal);
  }, log);
