import { badInput } from "../../../system/errors.ts";
import { covers, parseBlackout } from "./blackout.ts";

const MINUTE_MS = 60_000;
const WEEK_MS = 7 * 24 * 60 * MINUTE_MS;

/**
 * The possible intervals, in minutes. Cron restarts its count every hour and every day, so an interval must divide one
 * of those evenly.
 */
const INTERVALS = [1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440];

export const formatMinutes = (minutes: number): string =>
  minutes > 0 && minutes % 60 === 0 ? `${minutes / 60}h` : `${Number(minutes.toFixed(2))}m`;

/** Returns the five time fields of a crontab line that fires at this interval. */
export function cronTimes(minutes: number): string {
  if (!INTERVALS.includes(minutes)) {
    const nearest = [INTERVALS.findLast((each) => each < minutes), INTERVALS.find((each) => each > minutes)];
    const offers = nearest.flatMap((each) => (each ? formatMinutes(each) : []));
    throw badInput(`cron cannot tick evenly every ${formatMinutes(minutes)}. Use --every ${offers.join(" or ")}.`);
  }
  if (minutes < 60) return `*/${minutes} * * * *`;
  return minutes < 1440 ? `0 */${minutes / 60} * * *` : "0 0 * * *";
}

/** Returns a function that gives a time's minutes since midnight in the zone, which defaults to the local one. */
function clockIn(timeZone: string | undefined): (time: number) => number {
  if (!timeZone) return (time) => new Date(time).getHours() * 60 + new Date(time).getMinutes();
  const clock = new Intl.DateTimeFormat("en-GB", { timeZone, hour: "numeric", minute: "numeric", hourCycle: "h23" });
  return (time) => {
    const [hours = 0, minutes = 0] = clock.format(time).split(":").map(Number);
    return hours * 60 + minutes;
  };
}

/** Returns the first time after `after` at which cron fires outside the blackouts, or null if it never does. */
export function nextTick(
  after: number,
  everyMinutes: number,
  blackouts: readonly string[],
  cronZone?: string,
): number | null {
  const minuteOfDay = clockIn(cronZone);
  const parsed = blackouts.map(parseBlackout);
  // Search two weeks, because a change to daylight saving time may skip a week's only tick.
  for (let time = after - (after % MINUTE_MS) + MINUTE_MS; time <= after + 2 * WEEK_MS; time += MINUTE_MS) {
    const fires = minuteOfDay(time) % everyMinutes === 0;
    if (fires && !parsed.some((blackout) => covers(blackout, time))) return time;
  }
  return null;
}
