import * as z from "zod";
import { warnOnFailure } from "../../../engine/state-dir/index.ts";
import { isoTime, localTime } from "../../../system/text/format.ts";
import { recentTicks, tickLogPath } from "./log.ts";
import { readSettings, type ScheduleSettings } from "./settings.ts";
import { formatMinutes, nextTick } from "./times.ts";

const TICKS_SHOWN = 3;
const GRACE_MS = 5 * 60_000;

export const scheduleStatusShape = z.object({
  state: z.enum(["unscheduled", "off", "on"]),
  next_tick: z.iso.datetime().nullable(),
  /** The settings, in words. */
  rules: z.string(),
  warning: z.string().nullable().describe("Set where a tick was due and none came."),
  ticks: z.array(z.object({ at: z.iso.datetime(), text: z.string() })).describe("Newest first."),
});

export type ScheduleStatus = z.infer<typeof scheduleStatusShape>;

/** Returns when the next tick is due and what the latest ones did, with a warning if cron has missed one. */
export function scheduleStatus(now = Date.now()): ScheduleStatus {
  const settings = readSettings();
  const { scheduled_at, every_minutes, blackouts, cron_zone, off, skip } = settings;
  const ticks = warnOnFailure(`read ${tickLogPath()}`, () => recentTicks(TICKS_SHOWN)) ?? [];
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
