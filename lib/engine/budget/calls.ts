import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { badInput } from "../../system/errors.ts";
import { appendRecords } from "../../system/fs/append.ts";
import { namesIn, readTextIfAny, remove } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import { localDate, localTime } from "../../system/text/format.ts";
import { parseObject } from "../../system/text/json.ts";
import { plural } from "../../system/text/text.ts";
import { stateDir } from "../state-dir/user-dirs.ts";
import { localMidnight } from "./daily.ts";

// The count of today's calls that a cap applies to, shared by all servers.

export interface CallCap {
  /** As the user's config has it, such as `daily_calls.tools.ask_project`. */
  key: string;
  most: number;
}

const callsDir = (): string => join(stateDir(), "calls");

/** Counts one call against all of these, or throws and counts nothing. Returns what takes the count back. */
export async function countCall(caps: CallCap[]): Promise<() => void> {
  if (caps.length === 0) return () => {};
  const now = Date.now();
  const name = `${localDate(now)}.jsonl`;
  const path = join(callsDir(), name);
  const count = (by: number): void =>
    appendRecords(
      path,
      "a+",
      caps.map(({ key }) => ({ key, by })),
    );
  mkdirSync(callsDir(), { recursive: true, mode: 0o700 });
  await withLock(join(stateDir(), "calls.lock"), () => {
    for (const old of namesIn(callsDir())) if (old < name) remove(join(callsDir(), old));
    const records = (readTextIfAny(path) ?? "").split("\n").map(parseObject);
    const used = (key: string): number =>
      records.reduce((sum, record) => sum + (record?.key === key ? Number(record.by) || 0 : 0), 0);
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
