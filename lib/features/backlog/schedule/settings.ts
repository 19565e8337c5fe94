import { join } from "node:path";
import * as z from "zod";
import { FleetError } from "../../../system/errors.ts";
import { makeDir, readTextIfAny, replaceFile } from "../../../system/fs/files.ts";
import { withLock } from "../../../system/fs/lock.ts";
import { parseObject } from "../../../system/text/json.ts";
import { backlogDir } from "../store.ts";

const VERSION = 1;

const settingsShape = z.object({
  /** When the crontab line was written, or null if there is none. */
  scheduled_at: z.string().nullable(),
  every_minutes: z.number(),
  idle_minutes: z.number(),
  blackouts: z.array(z.string()),
  /** The machine's time zone. It is saved only if the user has set TZ, which may differ from it. */
  cron_zone: z.string().optional(),
  agent: z.string().optional(),
  budget_usd: z.number().optional(),
  /** The variables that a tick needs and cron does not set. None of them is a secret. */
  variables: z.record(z.string(), z.string()),
  off: z.boolean(),
  skip: z.boolean(),
  /** The root of the latest fleet that a tick started. */
  last_run: z.string().nullable(),
});

export type ScheduleSettings = z.infer<typeof settingsShape>;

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

export const makeScheduleDir = (): void => makeDir(backlogDir(), 0o700);

export function readSettings(): ScheduleSettings {
  const path = schedulePath("schedule.json");
  const text = readTextIfAny(path);
  if (text === undefined) return DEFAULT_SETTINGS;
  const damaged = (): FleetError =>
    new FleetError(`${path} is damaged. Delete it, and run \`fleet backlog schedule\` again.`);
  const { version, ...stored } = parseObject(text) ?? {};
  if (typeof version !== "number") throw damaged();
  if (version > VERSION)
    throw new FleetError(`${path} has format ${version}, and this fleet reads up to ${VERSION}. Update tmux-fleet.`);
  // Unknown fields are kept, so that saving the settings does not drop what a later release added.
  const { data } = settingsShape.loose().safeParse({ ...DEFAULT_SETTINGS, ...stored });
  if (!data) throw damaged();
  return data;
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
