import type { Command } from "commander";
import { scheduleStatus } from "../schedule/status.ts";
import { forAllRepositories, type RepositoryOptions, show, statusFor, subcommand } from "./options.ts";
import { scheduleLines } from "./schedule.ts";
import { auditLines, goalLines, runLines, taskLines } from "./views.ts";

const RUNS_SHOWN = 5;

export function addStatusCommand(backlog: Command): void {
  forAllRepositories(subcommand(backlog, "status", "Show the tasks, goals, audits and latest runs")).action(
    async (options: RepositoryOptions) => {
      const status = await statusFor(options);
      const { tasks, goals, audits, runs } = status;
      const sections = [taskLines(tasks), goalLines(goals), auditLines(audits), runLines(runs.slice(0, RUNS_SHOWN))];
      const schedule = scheduleStatus();
      sections.push(scheduleLines(schedule));
      show(options, { ...status, schedule }, sections.map((lines) => lines.join("\n")).join("\n\n"));
    },
  );
}
