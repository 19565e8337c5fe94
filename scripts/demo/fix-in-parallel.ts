import { join } from "node:path";
import { rewrite, type Scripts, turn } from "./model-script.ts";

const HASTY_DURATION = String.raw`  const match = /^(?:(\d+)h)?(?:(\d+)m)?$/.exec(text);
  if (!match) throw new Error("not a duration: " + text);
  return Number(match[1] ?? 0) * 60 + Number(match[2] ?? 0);`;

const DURATION = HASTY_DURATION.replace("!match", "!text || !match");

const CSV = String.raw`  const quoted = (field) => '"' + field.replaceAll('"', '""') + '"';
  return fields.map((field) => (/[",\r\n]/.test(field) ? quoted(field) : field)).join(",");`;

const SHEET = `  const rows = entries.map(({ task, time }) => [task, minutesIn(time)]);
  const total = rows.reduce((sum, [, minutes]) => sum + minutes, 0);
  return [["task", "minutes"], ...rows, ["total", total]].map(csvLine).join("\\n");`;

const report = (done: string, errors = "None."): string[] =>
  turn(["## What was done", done, "## What was tested", "Nothing: I ran no command.", "## Errors", errors].join("\\n"));

/** Paths are relative, since each worker has a worktree of its own. */
export function fixInParallel(root: string): Scripts {
  const repo = join(root, "timesheet");
  return {
    duration: [
      "@usage 4000 12000 400",
      ...turn("Reading the parser.", "@read duration.mjs"),
      ...turn("It stops after the first unit.", rewrite(repo, "duration.mjs", HASTY_DURATION)),
      ...report("minutesIn adds hours and minutes."),
      '@on minutesIn(""): expected',
      "@usage 1000 16000 400",
      ...turn("Both units are optional now, so an empty text matches.", "@read duration.mjs"),
      ...turn("Refusing it again.", rewrite(repo, "duration.mjs", DURATION)),
      ...report("minutesIn adds hours and minutes.", "The first fix took an empty text for 0 minutes."),
    ],
    csv: [
      "@usage 3500 9000 400",
      ...turn("Reading the writer.", "@read csv.mjs"),
      ...turn("Quoting commas, quotes and line breaks.", rewrite(repo, "csv.mjs", CSV)),
      ...report("csvLine quotes the fields that need it."),
    ],
    total: [
      "@usage 4000 9000 400",
      ...turn("Reading the sheet.", "@read sheet.mjs"),
      ...turn("Adding the last row.", rewrite(repo, "sheet.mjs", SHEET)),
      ...report("The sheet ends with a total."),
    ],
  };
}
