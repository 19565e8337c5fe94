import { dirname, join } from "node:path";
import { appendRecords } from "../../system/fs/append.ts";
import { chunksOf, describeFailure, makeDir, namesIn, statIfAny } from "../../system/fs/files.ts";
import { isoTime } from "../../system/text/format.ts";
import { parseObject } from "../../system/text/json.ts";
import { splitLines } from "../../system/text/lines.ts";
import { isCharge } from "../journal/entry-shapes.ts";
import { countTokens, type ModelCharge, mergeCharges, negate } from "../journal/spend.ts";
import { stateDir } from "../state-dir/user-dirs.ts";
import { warn } from "../state-dir/warnings.ts";

// The ledger records what all fleets spend, with one file per day (UTC) and one line per increase. A line is negative
// when the CLI's own total corrects our estimate downwards.

const LEDGER_VERSION = 1;

export interface Spender {
  fleet: string;
  root: string;
  worker: string;
  provider: string;
  /** The runner's token, which identifies its lines after a crash. */
  token: string;
  /** Set on what the operator spent in `attach --resume`, which counts against no cap. */
  interactive?: true;
}

export type LedgerEntry = Spender & ModelCharge & { at: string };

const ledgerDir = (): string => join(stateDir(), "ledger");

/** Takes the lines that the day's own file refused, so that they still count once that file is mended. */
const spareDir = (): string => join(stateDir(), "ledger-spare");

const fileNameAt = (time: number): string => `${isoTime(time).slice(0, 10)}.jsonl`;

export const ledgerPathAt = (time: number): string => join(ledgerDir(), fileNameAt(time));

/**
 * Appends the difference between `spent` and what is already `booked` to the ledger. Throws if neither
 * the day's file nor its spare can be written.
 */
export function recordSpend(spender: Spender, spent: ModelCharge[], booked: ModelCharge[], time = Date.now()): void {
  const changes = mergeCharges([...spent, ...booked.map(negate)]);
  const entries = changes
    .filter(({ usd, tokens }) => Math.abs(usd) > 1e-12 || countTokens(tokens) !== 0)
    .map((charge) => ({ version: LEDGER_VERSION, at: isoTime(time), ...spender, ...charge }));
  if (entries.length === 0) return;
  try {
    appendTo(ledgerPathAt(time), entries);
  } catch (error) {
    warn(`could not book the spend of ${spender.worker} in the ledger: ${describeFailure(error)}`);
    appendTo(join(spareDir(), fileNameAt(time)), entries);
  }
}

function appendTo(path: string, entries: object[]): void {
  makeDir(dirname(path), 0o700);
  // A device or a named pipe would take the lines and lose them.
  if (statIfAny(path)?.isFile() === false) throw new Error(`${path} is not a regular file`);
  appendRecords(path, "a+", entries);
}

export const ledgerFilesSince = (since: number): string[] =>
  [ledgerDir(), spareDir()].flatMap((dir) =>
    namesIn(dir)
      .filter((name) => name.endsWith(".jsonl") && name >= fileNameAt(since))
      .map((name) => join(dir, name)),
  );

/** Calls `onEntry` for each valid entry from `offset` on, and returns the offset at which to continue. */
export function readLedgerFile(
  path: string,
  offset: number,
  onEntry: (entry: LedgerEntry, end: number) => void,
): number {
  const lines = splitLines((line, end) => {
    const record = parseObject(line);
    if (isEntry(record)) onEntry(record, end);
  }, offset);
  for (const chunk of chunksOf(path, offset)) lines.push(chunk);
  return lines.offset;
}

/** Throws if a ledger file cannot be read, because a partial sum would look like the whole. */
export function forEachEntrySince(since: number, onEntry: (entry: LedgerEntry) => void): void {
  for (const path of ledgerFilesSince(since)) {
    readLedgerFile(path, 0, (entry) => Date.parse(entry.at) >= since && onEntry(entry));
  }
}

function isEntry(record: unknown): record is LedgerEntry {
  const keys = ["at", "fleet", "root", "worker", "provider", "token"] as const;
  return isCharge(record) && keys.every((key) => typeof (record as LedgerEntry)[key] === "string");
}
