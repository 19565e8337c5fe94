import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { FleetError } from "../../../system/errors.ts";
import { replaceFile } from "../../../system/fs/files.ts";
import { withLock } from "../../../system/fs/lock.ts";
import { parseObject } from "../../../system/text/json.ts";
import { backlogDir } from "../store.ts";

const VERSION = 1;

export interface ScheduleSettings {
  /** When the line went into the crontab. Null without one. */
  scheduled_at: string | null;
  every_minutes: number;
  idle_minutes: number;
  blackouts: string[];
  /** Only where the user's TZ may differ from it. */
  cron_zone?: string;
  agent?: string;
  budget_usd?: number;
  /** What cron's environment lacks. It holds no secret. */
  variables: Record<string, string>;
  off: boolean;
  skip: boolean;
  /** The fleet that a tick started last. */
  last_run: string | null;
}

export const DEFAULT_SETTINGS: ScheduleSettings = {
  scheduled_at: null,
  every_minutes: 180,
  idle_minutes: 30,
  blackouts: [],
  variables: {},
  off: false,
  skip: false,
  last_run: null,
};

export const schedulePath = (name: string): string => join(backlogDir(), name);

export const makeScheduleDir = (): void => void mkdirSync(backlogDir(), { recursive: true, mode: 0o700 });

export function readSettings(): ScheduleSettings {
  const path = schedulePath("schedule.json");
  if (!existsSync(path)) return DEFAULT_SETTINGS;
  const { version, ...stored } = parseObject(readFileSync(path, "utf8")) ?? {};
  if (typeof version !== "number")
    throw new FleetError(`${path} is damaged. Delete it, and run \`fleet backlog schedule\` again.`);
  if (version > VERSION)
    throw new FleetError(`${path} has format ${version}, and this fleet reads up to ${VERSION}. Update tmux-fleet.`);
  return { ...DEFAULT_SETTINGS, ...stored };
}

type Changes = Partial<ScheduleSettings>;

/** Applies the changes that `change` returns, under a lock. If it throws, nothing is saved. */
export function changeSettings(change: (old: ScheduleSettings) => Changes | Promise<Changes>): Promise<void> {
  makeScheduleDir();
  return withLock(schedulePath("schedule.lock"), async () => {
    const old = readSettings();
    const stored = { version: VERSION, ...old, ...(await change(old)) };
    replaceFile(schedulePath("schedule.json"), `${JSON.stringify(stored, null, 2)}\n`, { isPrivate: true });
  });
}
