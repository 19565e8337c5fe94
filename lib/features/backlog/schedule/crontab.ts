import { execa } from "execa";
import { badInput, FleetError } from "../../../system/errors.ts";
import { which } from "../../../system/process/which.ts";
import { oneLine } from "../../../system/text/text.ts";

const MARK = " # tmux-fleet backlog";

/** Cron refuses or truncates a longer command. */
const MAX_COMMAND_BYTES = 990;

/** What `crontab -l` prints if the user has no crontab: in Vixie cron and its descendants, or in BusyBox. */
const NO_CRONTAB = /no crontab for|can't open '[^']*': No such file/;

export function cronLine(times: string, command: string): string {
  // Crons disagree on what a backslash before another, or before a percent sign, means.
  if (/[\n\r]|\\[\\%]/.test(command))
    throw badInput(`a crontab cannot hold the line break or backslash in a path of: ${JSON.stringify(command)}`);
  const escaped = `${command.replaceAll("%", "\\%")}${MARK}`;
  if (Buffer.byteLength(escaped) > MAX_COMMAND_BYTES)
    throw badInput(
      `cron takes commands of up to ${MAX_COMMAND_BYTES} bytes, and the paths make this one longer: ${command}`,
    );
  return `${times} ${escaped}`;
}

/**
 * Replaces the backlog's line in the user's crontab, or appends it. Null removes the line. Returns whether the crontab
 * had such a line before.
 */
export async function setCrontabLine(line: string | null): Promise<boolean> {
  const before = await readCrontab();
  // In Latin-1 each byte is one character, so lines in any encoding come back as they were.
  const lines = before.toString("latin1").split(/(?<=\n)/);
  const isOurs = (each: string): boolean => each.trimEnd().endsWith(MARK) && !each.trimStart().startsWith("#");
  const place = lines.findIndex(isOurs);
  const kept = lines.filter((each) => each && !isOurs(each));
  if (line !== null) {
    if (kept.at(-1)?.endsWith("\n") === false) kept.push("\n");
    kept.splice(place < 0 ? kept.length : place, 0, Buffer.from(`${line}\n`).toString("latin1"));
  }
  const after = Buffer.from(kept.join(""), "latin1");
  if (!after.equals(before)) {
    const { failed, stderr, shortMessage } = await execa("crontab", ["-"], { input: after, reject: false });
    if (failed) throw new FleetError(`your crontab cannot be written: ${oneLine(stderr || shortMessage || "")}`);
  }
  return place >= 0;
}

async function readCrontab(): Promise<Buffer> {
  if (!which("crontab", process.env.PATH))
    throw new FleetError("crontab is not installed. Install cron: the package is called cron or cronie.");
  const { failed, stdout, stderr, shortMessage } = await execa("crontab", ["-l"], {
    env: { LC_ALL: "C" },
    encoding: "buffer",
    stdin: "ignore",
    stripFinalNewline: false,
    reject: false,
  });
  if (!failed) return Buffer.from(stdout);
  const complaint = Buffer.from(stderr ?? []).toString();
  if (NO_CRONTAB.test(complaint)) return Buffer.alloc(0);
  throw new FleetError(
    `your crontab cannot be read, so it stays as it is: ${oneLine(complaint || shortMessage || "")}`,
  );
}
