import { isoTime, localTime } from "../../../system/text/format.ts";
import { recentTicks, tickLogPath } from "./log.ts";
import { readSettings, type ScheduleSettings } from "./settings.ts";
import { formatMinutes, nextTick } from "./times.ts";

const TICKS_SHOWN = 3;
const GRACE_MS = 5 * 60_000;

export interface Outlook {
  state: "unscheduled" | "off" | "on";
  next_tick: string | null;
  /** The settings, in words. */
  rules: string;
  /** Set where a tick was due and none has logged. */
  warning: string | null;
  /** Newest first. */
  ticks: { at: string; text: string }[];
}

export function scheduleOutlook(now = Date.now()): Outlook {
  const settings = readSettings();
  const { scheduled_at, every_minutes, blackouts, cron_zone, off, skip } = settings;
  const ticks = recentTicks(TICKS_SHOWN);
  if (scheduled_at === null) return { state: "unscheduled", next_tick: null, rules: "", warning: null, ticks };

  let next = off ? null : nextTick(now, every_minutes, blackouts, cron_zone);
  if (skip && next !== null) next = nextTick(next, every_minutes, blackouts, cron_zone);
  const latest = Math.max(Date.parse(scheduled_at), Date.parse(ticks[0]?.at ?? scheduled_at));
  const due = nextTick(latest, every_minutes, [], cron_zone);
  const warning =
    due !== null && due + GRACE_MS < now
      ? `No tick has come since one was due at ${localTime(due)}. Unless the machine was asleep, see ${tickLogPath()} and run \`fleet backlog schedule\` again.`
      : null;
  const next_tick = next === null ? null : isoTime(next);
  return { state: off ? "off" : "on", next_tick, rules: rulesOf(settings), warning, ticks };
}

const rulesOf = ({ every_minutes, idle_minutes, blackouts, skip }: ScheduleSettings): string =>
  [
    `every ${formatMinutes(every_minutes)}`,
    `in projects idle for ${formatMinutes(idle_minutes)}`,
    ...blackouts.map((blackout) => `not ${blackout}`),
    ...(skip ? ["skipping one"] : []),
  ].join(", ");
