import type { Command } from "commander";
import type { Checks } from "../../../engine/control/index.ts";
import { titleOf } from "../../../engine/control/index.ts";
import { withCheckOptions } from "../../../interfaces/cli/check-options.ts";
import { isConfirmed } from "../../../interfaces/cli/confirm.ts";
import { remark } from "../../../interfaces/cli/output.ts";
import type { JsonOption } from "../../../interfaces/cli/program.ts";
import { badInput, FleetError } from "../../../system/errors.ts";
import { plural } from "../../../system/text/text.ts";
import { addTask, clearTasks, removeTask, retry } from "../tasks.ts";
import {
  chosenRepository,
  forAllRepositories,
  forOneRepository,
  type RepositoryOptions,
  show,
  statusFor,
  subcommand,
} from "./options.ts";
import { repositoryName, taskLines } from "./views.ts";

export function addTaskCommands(backlog: Command): void {
  withCheckOptions(forOneRepository(subcommand(backlog, "add <task>", "Put a task at the end of the list"))).action(
    async (text: string, options: RepositoryOptions & Checks) => {
      const task = await addTask(await chosenRepository(options), text, options, remark);
      show(options, task, `Added ${task.id} for ${repositoryName(task.project)}.`);
    },
  );
  forAllRepositories(subcommand(backlog, "list", "List the tasks, in the order in which they run")).action(
    async (options: RepositoryOptions) => {
      const { tasks } = await statusFor(options);
      show(options, tasks, ...taskLines(tasks));
    },
  );
  subcommand(backlog, "remove <id>", "Remove a task").action(async (id: string, options: JsonOption) => {
    const task = await removeTask(id, remark);
    show(options, task, `Removed ${id}: ${titleOf(task.text)}`);
  });
  forAllRepositories(subcommand(backlog, "clear", "Remove all tasks that are not running"))
    .option("--force", "do not ask first")
    .action(clear);
  subcommand(backlog, "retry <id>", "Let a task or a goal that failed twice run again, or answer its question")
    .option("--answer <text>", "what to tell its later runs")
    .action(async (id: string, options: JsonOption & { answer?: string }) =>
      show(options, await retry(id, options.answer, remark), `${id} can run again.`),
    );
}

async function clear(options: RepositoryOptions & { force?: boolean }): Promise<void> {
  const { tasks } = await statusFor(options);
  const idle = tasks.filter(({ state }) => state !== "running");
  if (idle.length > 0 && !options.force) {
    if (!process.stdin.isTTY) throw badInput("clearing needs --force where there is no terminal to ask on.");
    const repositories = plural(new Set(idle.map(({ project }) => project)).size, "project");
    if (!(await isConfirmed(`Remove ${plural(idle.length, "task")} of ${repositories}?`)))
      throw new FleetError("not confirmed, so nothing was removed.");
  }
  const ids = idle.map(({ id }) => id);
  const removed = await clearTasks(ids, remark);
  const kept = tasks.length > idle.length ? ` Kept ${plural(tasks.length - idle.length, "running task")}.` : "";
  show(options, removed, `Removed ${plural(removed.length, "task")}.${kept}`);
}
