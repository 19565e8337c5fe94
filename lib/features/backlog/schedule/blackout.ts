import { badInput } from "../../../system/errors.ts";

const DAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];
const DAY_MINUTES = 24 * 60;
const FORM = /^(?:([a-z][a-z, -]*?) ?)?(?:(\d\d?):([0-5]\d) ?- ?(\d\d?):([0-5]\d))?$/;

/**
 * A period in which ticks start nothing. `from` and `to` are minutes since midnight in local time. A period that
 * crosses midnight belongs to the day on which it starts.
 */
interface Blackout {
  days: Set<number>;
  from: number;
  to: number;
}

export function parseBlackout(text: string): Blackout {
  const refusal = (why: string): Error =>
    badInput(`the blackout "${text}" ${why}. Expected one such as "mon-fri 09:00-18:00", "22:00-06:00" or "sat,sun".`);
  const [whole, names = "sun-sat", ...clock] = FORM.exec(text.trim().toLowerCase()) ?? [];
  if (!whole) throw refusal("cannot be read");
  const [fromHour = "0", fromMinute = "0", toHour = "24", toMinute = "0"] = clock;
  const from = Number(fromHour) * 60 + Number(fromMinute);
  const to = Number(toHour) * 60 + Number(toMinute);
  if (from >= DAY_MINUTES || to > DAY_MINUTES) throw refusal("has a time that no day has");
  if (from === to) throw refusal("ends when it starts");

  const days = new Set<number>();
  for (const range of names.split(",")) {
    const ends = range.split("-").map((name) => DAYS.indexOf(name.trim()));
    if (ends.length > 2 || ends.includes(-1)) throw refusal(`has "${range.trim()}", which is no day or range of days`);
    const [first = 0, last = first] = ends;
    for (let step = 0; step <= (last - first + 7) % 7; step++) days.add((first + step) % 7);
  }
  return { days, from, to };
}

export function covers({ days, from, to }: Blackout, time: number): boolean {
  const date = new Date(time);
  const [day, minute] = [date.getDay(), date.getHours() * 60 + date.getMinutes()];
  if (from < to) return days.has(day) && minute >= from && minute < to;
  return (days.has(day) && minute >= from) || (days.has((day + 6) % 7) && minute < to);
}
