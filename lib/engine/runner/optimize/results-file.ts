import { dirname } from "node:path";
import { makeDir, readTextIfAny, replaceFile } from "../../../system/fs/files.ts";
import { resolveLinks } from "../../../system/fs/paths.ts";
import { isoTime } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { Rounds } from "../../journal/rounds.ts";

const HEADER = "commit\tmetric\tstatus\tdescription\n";
const MAX_DESCRIPTION_LENGTH = 1000;

type RecordedRound = Rounds["list"][number];

function statusOf({ verdict, why }: RecordedRound): "keep" | "discard" | "crash" {
  if (verdict !== "dropped") return "keep";
  return why?.startsWith("it has no score") ? "crash" : "discard";
}

/** A spreadsheet would run a cell that starts like a formula, and read on through later rows after an open quote. */
const asCell = (text: string): string => oneLine(text, MAX_DESCRIPTION_LENGTH).replace(/^[=+\-@"]/, "'$&");

export function rowOf(round: RecordedRound): string {
  const { verdict, commit, score, comments, why, at } = round;
  const reason = score === undefined && why ? ` (${why})` : "";
  const description = verdict === "baseline" ? `baseline, measured at ${isoTime(at)}` : `${comments}${reason}`;
  return `${[commit?.slice(0, 7) ?? "-", score ?? "", statusOf(round), asCell(description)].join("\t")}\n`;
}

/**
 * Returns a function that writes the rows of all rounds, after what earlier runs have left in the file, and returns the
 * file's text. The time in the first row tells where this run's rows begin, so a crash cannot lose or repeat one.
 */
export function openResultsFile(path: string): (rounds: RecordedRound[]) => string {
  let earlier: string | undefined;
  return (rounds) => {
    const rows = rounds.map(rowOf);
    const current = readTextIfAny(path) ?? "";
    earlier ??= (rows[0] ? current.split(rows[0], 1)[0] : current)?.replace(/[^\n]$/, "$&\n") || HEADER;
    const text = earlier + rows.join("");
    makeDir(dirname(path));
    if (text !== current) replaceFile(resolveLinks(path), text);
    return text;
  };
}
