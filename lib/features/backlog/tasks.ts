import type { Checks } from "../../engine/control/index.ts";
import { badInput, conflict, notFound } from "../../system/errors.ts";
import type { Log } from "../../system/log.ts";
import { oneLine, shellQuote } from "../../system/text/text.ts";
import { toStore } from "./checks.ts";
import { appendTask, type Backlog, runOf, type Task } from "./items.ts";
import { collectAndChange } from "./run/collect.ts";

export function itemNamed<T extends { id: string }>(items: T[], id: string, noun: string): T {
  const item = items.find((each) => each.id === id);
  if (!item) throw notFound(`the backlog has no ${noun} ${JSON.stringify(oneLine(id))}.`);
  return item;
}

export function requireIdle(backlog: Backlog, id: string): void {
  const run = runOf(backlog, id);
  if (run) throw conflict(`${id} is in a run. Wait for it, or stop it: fleet kill ${shellQuote(run.root)} all`);
}

export async function addTask(repository: string, text: string, checks: Checks, log: Log): Promise<Task> {
  if (!/\S/.test(text)) throw badInput("the task is empty.");
  return collectAndChange((backlog) => appendTask(backlog, repository, text.trim(), toStore(checks)), log);
}

export const removeTask = (id: string, log: Log): Promise<Task> =>
  collectAndChange((backlog) => {
    const task = itemNamed(backlog.tasks, id, "task");
    requireIdle(backlog, id);
    backlog.tasks = backlog.tasks.filter((each) => each !== task);
    return task;
  }, log);

/**
 * Removes the given tasks, except those that are running. It takes ids so that a task that was added after the user
 * confirmed is kept.
 */
export const clearTasks = (ids: string[], log: Log): Promise<Task[]> =>
  collectAndChange((backlog) => {
    const removed = backlog.tasks.filter(({ id }) => ids.includes(id) && !runOf(backlog, id));
    backlog.tasks = backlog.tasks.filter((task) => !removed.includes(task));
    return removed;
  }, log);

/** Resets the failure count of a task or a goal, so that it can run again. Its later runs are given `answer`. */
export async function retry(id: string, answer: string | undefined, log: Log): Promise<Task> {
  if (answer !== undefined && !/\S/.test(answer)) throw badInput("the answer is empty.");
  return collectAndChange(({ tasks, goals }) => {
    const item = itemNamed([...tasks, ...goals], id, "task or goal");
    item.failures = 0;
    if (answer === undefined) return item;
    const answered = { question: item.question ?? item.last_failure ?? "", answer: answer.trim() };
    return Object.assign(item, {
      answers: [...(item.answers ?? []), answered],
      question: undefined,
      last_failure: null,
    });
  }, log);
}
