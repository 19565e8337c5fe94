import { join } from "node:path";
import * as z from "zod/mini";
import { badInput } from "../../system/errors.ts";
import { appendRecords } from "../../system/fs/append.ts";
import { makeDir, namesIn, readTextIfAny, remove } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import { localDate, localTime } from "../../system/text/format.ts";
import { parseObject } from "../../system/text/json.ts";
import { plural } from "../../system/text/text.ts";
import { stateDir } from "../state-dir/user-dirs.ts";
import { localMidnight } from "./daily.ts";

// Counts today's calls against the caps of `daily_calls`. All servers share the count.

export interface CallCap {
  /** The cap's key in the user's config, such as `daily_calls.tools.ask_project`. */
  key: string;
  most: number;
}

/** One line of a day's file. `by` is 1 for a call, and -1 for a call that was taken back. */
const callRecord = z.object({ key: z.string(), by: z.number() });

type CallRecord = z.infer<typeof callRecord>;

const callsDir = (): string => join(stateDir(), "calls");

/**
 * Counts one call against every cap, and returns a function that undoes that. Throws, uncounted, if a cap is used up.
 */
export async function countCall(caps: CallCap[]): Promise<() => void> {
  if (caps.length === 0) return () => {};
  const now = Date.now();
  const name = `${localDate(now)}.jsonl`;
  const path = join(callsDir(), name);
  const count = (by: number): void =>
    appendRecords(
      path,
      "a+",
      caps.map(({ key }): CallRecord => ({ key, by })),
    );
  makeDir(callsDir(), 0o700);
  await withLock(join(stateDir(), "calls.lock"), () => {
    for (const old of namesIn(callsDir())) if (old < name) remove(join(callsDir(), old));
    const records = readCalls(path);
    const used = (key: string): number =>
      records.reduce((sum, record) => sum + (record.key === key ? record.by : 0), 0);
    const spent = caps.find(({ key, most }) => used(key) >= most);
    if (spent) {
      const resets = localTime(localMidnight(now, 1));
      throw badInput(
        `the cap of ${plural(spent.most, "call")} a day in ${spent.key} is used up. It resets at ${resets}.`,
      );
    }
    count(1);
  });
  return () => count(-1);
}

/** Skips a line that a crash left unfinished. Throws if the file cannot be read, so that no cap is lifted by that. */
const readCalls = (path: string): CallRecord[] =>
  (readTextIfAny(path) ?? "").split("\n").flatMap((line) => callRecord.safeParse(parseObject(line)).data ?? []);
