import { badInput } from "../../../system/errors.ts";
import { covers, parseBlackout } from "./blackout.ts";

const MINUTE_MS = 60_000;
const WEEK_MS = 7 * 24 * 60 * MINUTE_MS;

/** In minutes. Cron starts counting anew each hour and each day, so only what divides these comes evenly. */
const INTERVALS = [1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440];

export const formatMinutes = (minutes: number): string =>
  minutes > 0 && minutes % 60 === 0 ? `${minutes / 60}h` : `${Number(minutes.toFixed(2))}m`;

/** The five fields of a crontab line. */
export function cronTimes(minutes: number): string {
  if (!INTERVALS.includes(minutes)) {
    const nearest = [INTERVALS.findLast((each) => each < minutes), INTERVALS.find((each) => each > minutes)];
    const offers = nearest.flatMap((each) => (each ? formatMinutes(each) : []));
    throw badInput(`cron cannot tick evenly every ${formatMinutes(minutes)}. Use --every ${offers.join(" or ")}.`);
  }
  if (minutes < 60) return `*/${minutes} * * * *`;
  return minutes < 1440 ? `0 */${minutes / 60} * * *` : "0 0 * * *";
}

/** Minutes since midnight; with no zone, in our own. */
function clockIn(timeZone: string | undefined): (time: number) => number {
  if (!timeZone) return (time) => new Date(time).getHours() * 60 + new Date(time).getMinutes();
  const clock = new Intl.DateTimeFormat("en-GB", { timeZone, hour: "numeric", minute: "numeric", hourCycle: "h23" });
  return (time) => {
    const [hours = 0, minutes = 0] = clock.format(time).split(":").map(Number);
    return hours * 60 + minutes;
  };
}

/** The first time after this one at which cron fires outside the blackouts. Null where it never does. */
export function nextTick(
  after: number,
  everyMinutes: number,
  blackouts: readonly string[],
  cronZone?: string,
): number | null {
  const minuteOfDay = clockIn(cronZone);
  const parsed = blackouts.map(parseBlackout);
  // Two weeks, since a clock change may swallow the only tick of one.
  for (let time = after - (after % MINUTE_MS) + MINUTE_MS; time <= after + 2 * WEEK_MS; time += MINUTE_MS) {
    const fires = minuteOfDay(time) % everyMinutes === 0;
    if (fires && !parsed.some((blackout) => covers(blackout, time))) return time;
  }
  return null;
}
