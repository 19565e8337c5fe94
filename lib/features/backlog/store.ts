import { readFileSync } from "node:fs";
import { join } from "node:path";
import { stateDir } from "../../engine/state-dir/index.ts";
import { codeOf, FleetError } from "../../system/errors.ts";
import { makeDir, replaceFile } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import { parseObject } from "../../system/text/json.ts";
import { type Backlog, backlogShape } from "./items.ts";

const BACKLOG_VERSION = 2;

/** A release that knows only format 1 would run an item without its checks or its sandbox, so it must refuse a file that has any. */
const versionFor = ({ tasks, goals }: Backlog): number =>
  [...tasks, ...goals].some(({ verify, review, confine }) => verify ?? review ?? confine) ? BACKLOG_VERSION : 1;

export const backlogDir = (): string => join(stateDir(), "backlog");

const backlogPath = (): string => join(backlogDir(), "backlog.json");

export function readBacklog(): Backlog {
  const path = backlogPath();
  let text: string;
  try {
    text = readFileSync(path, "utf8");
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw error;
    return { last_number: 0, tasks: [], goals: [], audits: [], runs: [] };
  }
  const stored = parseObject(text);
  const damaged = (why: string): FleetError =>
    new FleetError(`${path} is damaged: ${why}. It is left as it is. Mend it, or move it away to start anew.`);
  if (!stored) throw damaged("it is not a JSON object");
  if (typeof stored.version === "number" && stored.version > BACKLOG_VERSION)
    throw new FleetError(`${path} has format ${stored.version}, from a newer tmux-fleet. Upgrade to use it.`);
  if (stored.version !== 1 && stored.version !== BACKLOG_VERSION) throw damaged('it has no known "version"');
  const { data, error } = backlogShape.safeParse(stored);
  if (!data) throw damaged(`"${error.issues[0]?.path.join(".")}" is missing or of the wrong type`);
  return data;
}

/**
 * Runs `change` under the backlog's lock, and saves the backlog unless `change` throws. `change` can call `save` to
 * store an intermediate state.
 */
export function changeBacklog<T>(change: (backlog: Backlog, save: () => void) => T | Promise<T>): Promise<T> {
  makeDir(backlogDir(), 0o700);
  return withLock(join(backlogDir(), ".lock"), async () => {
    const backlog = readBacklog();
    const serialized = (): string => `${JSON.stringify({ version: versionFor(backlog), ...backlog }, null, 2)}\n`;
    let saved = serialized();
    const save = (): void => {
      const text = serialized();
      if (text !== saved) replaceFile(backlogPath(), text, { isPrivate: true, flush: true });
      saved = text;
    };
    const result = await change(backlog, save);
    save();
    return result;
  });
}
