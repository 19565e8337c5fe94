import { csvLine } from "./csv.mjs";
import { minutesIn } from "./duration.mjs";

/** A timesheet as CSV. Each entry is `{ task, time }`. */
export function sheet(entries) {
  const rows = entries.map(({ task, time }) => [task, minutesIn(time)]);
  return [["task", "minutes"], ...rows].map(csvLine).join("\n");
}
