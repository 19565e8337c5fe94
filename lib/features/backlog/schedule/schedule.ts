import { badInput } from "../../../system/errors.ts";
import { isoTime } from "../../../system/text/format.ts";
import { shellQuote } from "../../../system/text/text.ts";
import type { Check } from "../../setup/check.ts";
import { cliOf } from "../agent.ts";
import { checkCron } from "./checks.ts";
import { cronLine, setCrontabLine } from "./crontab.ts";
import { cronZone, tickCommand, variablesToKeep } from "./environment.ts";
import { tickLogPath } from "./log.ts";
import { changeSettings, DEFAULT_SETTINGS } from "./settings.ts";
import { cronTimes, nextTick } from "./times.ts";

/** A setting that is left out keeps its current value. */
interface ScheduleRequest {
  everyMinutes?: number;
  idleMinutes?: number;
  blackouts?: string[];
  agent?: string;
  budgetUsd?: number;
}

/** Saves the settings and writes the crontab line. Returns the checks of whether cron can run it. */
export async function schedule(request: ScheduleRequest): Promise<Check[]> {
  await changeSettings(async (old) => {
    const { everyMinutes = old.every_minutes, idleMinutes = old.idle_minutes, blackouts = old.blackouts } = request;
    const { agent = old.agent, budgetUsd = old.budget_usd } = request;
    cliOf(agent);
    // A tick writes its own log line. The redirection records what keeps it from starting, such as a missing Node.
    const line = cronLine(cronTimes(everyMinutes), `${tickCommand()} >/dev/null 2>>${shellQuote(tickLogPath())}`);
    const zone = await cronZone();
    if (nextTick(Date.now(), everyMinutes, blackouts, zone) === null)
      throw badInput("every tick would fall in a blackout. Shorten --every or --blackout.");
    await setCrontabLine(line);
    return {
      scheduled_at: isoTime(Date.now()),
      every_minutes: everyMinutes,
      idle_minutes: idleMinutes,
      blackouts,
      cron_zone: zone,
      agent,
      budget_usd: budgetUsd,
      variables: variablesToKeep(),
    };
  });
  return checkCron();
}

/** Removes the crontab line and resets the settings. Returns whether there was a line. */
export async function unschedule(): Promise<boolean> {
  const hadLine = await setCrontabLine(null);
  await changeSettings(({ last_run }) => ({ ...DEFAULT_SETTINGS, agent: undefined, budget_usd: undefined, last_run }));
  return hadLine;
}

export const controlSchedule = (action: "off" | "on" | "skip"): Promise<void> =>
  changeSettings(({ scheduled_at }) => {
    if (scheduled_at === null) throw badInput("there is no schedule. Make one with `fleet backlog schedule`.");
    return action === "skip" ? { skip: true } : { off: action === "off", skip: false };
  });
