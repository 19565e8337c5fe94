import type { Command } from "commander";
import { print, printJson, say } from "../../../interfaces/cli/output.ts";
import { dollars, type JsonOption, milliseconds } from "../../../interfaces/cli/program.ts";
import { EXIT } from "../../../system/errors.ts";
import { localTime } from "../../../system/text/format.ts";
import type { Check } from "../../setup/check.ts";
import { checkLines } from "../../setup/cli/check-lines.ts";
import { checkTick } from "../schedule/checks.ts";
import { controlSchedule, schedule, unschedule } from "../schedule/schedule.ts";
import { type ScheduleStatus, scheduleStatus } from "../schedule/status.ts";
import { tick } from "../schedule/tick.ts";
import { show, subcommand } from "./options.ts";

interface ScheduleOptions extends JsonOption {
  every?: number;
  idle?: number;
  blackout?: string[];
  agent?: string;
  budget?: number;
  remove?: boolean;
}

const CONTROLS = [
  ["off", "Make ticks do nothing until `on`"],
  ["on", "Let ticks work again"],
  ["skip", "Leave out the next tick"],
] as const;

const minutes = (text: string): number => milliseconds(text) / 60_000;

const blackouts = (text: string, earlier: string[] = []): string[] => (text === "none" ? [] : [...earlier, text]);

export function addScheduleCommands(backlog: Command): void {
  subcommand(backlog, "schedule", "Have cron work on the backlog, and check that it can")
    .option("--every <duration>", "the time between ticks; at first 3h", minutes)
    .option("--idle <duration>", "pass over a project with a newer commit; at first 30m", minutes)
    .option("--blackout <when>", 'such as "mon-fri 09:00-18:00", or none (repeatable)', blackouts)
    .option("--agent <provider[/model]>", "such as codex or claude/opus")
    .option("--budget <dollars>", "each worker's cap; at first 5", dollars)
    .option("--remove", "take the line out of the crontab")
    .action(async ({ every, idle, blackout, agent, budget, remove, json }: ScheduleOptions) => {
      if (remove) {
        const removed = await unschedule();
        return show({ json }, { removed }, removed ? "Removed the schedule." : "There was no schedule.");
      }
      const request = { everyMinutes: every, idleMinutes: idle, blackouts: blackout, agent, budgetUsd: budget };
      const ok = report(await schedule(request), json);
      if (json) return;
      say("", ...scheduleLines(scheduleStatus()));
      if (!ok) say("The line is in your crontab, but ticks will fail until the errors above are fixed.");
    });

  for (const [action, description] of CONTROLS)
    subcommand(backlog, action, description).action(async (options: JsonOption) => {
      await controlSchedule(action);
      const status = scheduleStatus();
      show(options, status, ...scheduleLines(status));
    });

  subcommand(backlog, "tick", "What cron calls: start a goal, three tasks and an audit at most")
    .option("--check", "only check that it has what it needs")
    .action(async ({ check, json }: JsonOption & { check?: boolean }) => {
      if (check) return void report(await checkTick(), json);
      const ticked = await tick();
      if (!ticked.ok) process.exitCode = EXIT.failed;
      show({ json }, ticked, ticked.text);
    });
}

function report(checks: Check[], json: boolean | undefined): boolean {
  const ok = checks.every(({ status }) => status !== "error");
  if (!ok) process.exitCode = EXIT.failed;
  if (json) printJson({ ok, checks, schedule: scheduleStatus() });
  else print(checks.flatMap(checkLines));
  return ok;
}

export function scheduleLines({ state, next_tick, rules, warning, ticks: [last] }: ScheduleStatus): string[] {
  const next = {
    unscheduled: "none; `fleet backlog schedule` sets them up",
    off: "none until `fleet backlog on`",
    on: `${next_tick ? localTime(Date.parse(next_tick)) : "none"} (${rules})`,
  }[state];
  return [
    `Next tick: ${next}`,
    ...(last ? [`Last tick: ${localTime(Date.parse(last.at))}, ${last.text}`] : []),
    ...(warning ? [warning] : []),
  ];
}
