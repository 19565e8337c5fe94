import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test, vi } from "vitest";
import { recordSpend } from "../../../lib/engine/budget/ledger.ts";
import { NO_TOKENS } from "../../../lib/engine/journal/spend.ts";
import { covers, parseBlackout } from "../../../lib/features/backlog/schedule/blackout.ts";
import { cronLine } from "../../../lib/features/backlog/schedule/crontab.ts";
import { cronZone } from "../../../lib/features/backlog/schedule/environment.ts";
import { whyBusy } from "../../../lib/features/backlog/schedule/idle.ts";
import { controlSchedule } from "../../../lib/features/backlog/schedule/schedule.ts";
import { changeSettings, readSettings, schedulePath } from "../../../lib/features/backlog/schedule/settings.ts";
import { scheduleStatus } from "../../../lib/features/backlog/schedule/status.ts";
import { tick } from "../../../lib/features/backlog/schedule/tick.ts";
import { cronTimes, nextTick } from "../../../lib/features/backlog/schedule/times.ts";
import { addTask } from "../../../lib/features/backlog/tasks.ts";
import { withLock } from "../../../lib/system/fs/lock.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, read, startRig } from "../../support/rig.ts";

function setVariables(variables: Record<string, string>): void {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

test("a blackout follows the wall clock across midnight and clock changes", () => {
  setVariables({ TZ: "Europe/Berlin" });
  const within = (text: string, ...times: string[]) =>
    times.map((time) => covers(parseBlackout(text), Date.parse(time)));
  // 2 January 2026 is a Friday.
  const night = ["02T05:00", "02T21:59", "02T22:00", "03T05:59", "03T06:00", "03T23:00"];
  expect(within("fri 22:00-06:00", ...night.map((time) => `2026-01-${time}`)).map(Number)).toEqual([0, 0, 1, 1, 0, 0]);
  expect(within("Sat-Mon", "2026-01-02T23:59", "2026-01-04T12:00", "2026-01-05T23:59")).toEqual([false, true, true]);
  // The night is an hour shorter in March, and 02:30 comes twice in October.
  expect(within("sat 22:00-06:00", "2026-03-29T03:59Z", "2026-03-29T04:00Z")).toEqual([true, false]);
  const autumn = ["00:30", "01:30", "02:00"].map((time) => `2026-10-25T${time}Z`);
  expect(within("02:00-03:00", ...autumn)).toEqual([true, true, false]);
  expect(nextTick(Date.parse("2026-03-28T21:30"), 180, ["22:00-06:00"])).toBe(Date.parse("2026-03-29T04:00Z"));
  for (const text of ["", "weekdays", "mon-tue-wed", "9-18", "25:00-26:00", "09:00-09:00"])
    expect(() => parseBlackout(text)).toThrow(`the blackout "${text}"`);
});

test("ticks follow the machine's time zone, and blackouts follow the user's", async () => {
  const own = (await execa("date", ["+%z"], { extendEnv: false })).stdout;
  setVariables({ TZ: "Asia/Kathmandu" });
  const offset = new Intl.DateTimeFormat("en", { timeZone: await cronZone(), timeZoneName: "longOffset" }).format();
  expect(offset.replace(/.*GMT|:/g, "") || "+0000").toBe(own);
  const after = Date.parse("2026-01-02T00:10Z");
  expect(nextTick(after, 180, [], "UTC")).toBe(Date.parse("2026-01-02T03:00Z"));
  expect(nextTick(after, 1440, ["05:00-06:00"], "UTC")).toBeNull();
});

test("what cron cannot express is refused", () => {
  expect([15, 180, 1440].map(cronTimes)).toEqual(["*/15 * * * *", "0 */3 * * *", "0 0 * * *"]);
  expect(() => cronTimes(300)).toThrow("every 5h. Use --every 4h or 6h.");
  expect(() => cronLine("* * * * *", "'/a\nb'")).toThrow("line break");
  expect(() => cronLine("* * * * *", "a".repeat(1000))).toThrow("bytes");
});

test("schedule keeps one line among the user's own, and says what cron would lack", async () => {
  const rig = await startRig();
  const [bin, table] = [join(rig.dir, "own"), join(rig.dir, "table")];
  const script = (name: string, body: string) => put(join(bin, name), `#!/bin/sh\n${body}\n`, 0o755);
  script("crontab", `if [ "$1" = -l ]; then cat ${table}; else cat >${table}; fi`);
  script("claude", '[ "$1" = --version ] && echo 1.0 || [ "$ANTHROPIC_API_KEY" = secret ]');
  const state = join(rig.dir, "it's 100% state");
  Object.assign(rig.env, { PATH: bin + delimiter + rig.env.PATH, FLEET_HOME: state, ANTHROPIC_API_KEY: "secret" });

  expect((await rig.fleet("backlog", "schedule")).stderr).toContain("your crontab cannot be read");
  expect(existsSync(table)).toBe(false);

  const own = Buffer.from("# caf\xe9 \r\n\nMAILTO=me\n5 4 * * * date +\\%F  \n", "latin1");
  put(table, own);
  const first = await rig.fleet("backlog", "schedule", "--idle", "1h");
  expect(first.exitCode).toBe(1);
  expect(first.stdout).toMatch(/error +claude login +not logged in.*tick\.env/s);

  put(join(state, "tick.env"), "# For cron\nexport ANTHROPIC_API_KEY='secret'\n");
  expect(await rig.ok("backlog", "schedule", "--every", "2h")).toContain("(every 2h, in projects idle for 1h)");
  const written = readFileSync(table);
  expect(written.subarray(0, own.length)).toEqual(own);
  const line = written.subarray(own.length).toString();
  expect(line).toMatch(/^0 \*\/2 \* \* \* [^\n]*100\\% state[^\n]* # tmux-fleet backlog\n$/);
  expect(line + read(state, "backlog/schedule.json")).not.toContain("secret");
  const command = line.replace("0 */2 * * * ", "").replaceAll("\\%", "%");
  await execa("/bin/sh", ["-c", command], { env: { HOME: rig.env.HOME }, extendEnv: false });
  expect(read(state, "backlog/ticks.log")).toMatch(/^\S+ nothing started: no work is ready\n$/);

  await rig.ok("backlog", "schedule", "--remove");
  expect(readFileSync(table)).toEqual(own);
});

test("a tick logs one line on why it starts nothing, and one that never comes is noticed", async () => {
  const { dir, env, fleet } = await startRig();
  setVariables(env);
  const why = async () => (await tick()).text;
  await expect(controlSchedule("off")).rejects.toThrow("there is no schedule");
  await changeSettings(() => ({ scheduled_at: "2020-01-01T00:00:00.000Z", blackouts: ["mon-sun"] }));
  expect(scheduleStatus().warning).toContain("No tick has come");
  expect(await why()).toContain("in the blackout mon-sun");
  expect(scheduleStatus().warning).toBeNull();
  await changeSettings(() => ({ blackouts: [] }));
  await controlSchedule("off");
  expect(await why()).toContain("is off");
  await controlSchedule("on");
  await controlSchedule("skip");
  expect([await why(), await why()].join()).toMatch(/to be skipped.*no work is ready/);
  expect(await withLock(schedulePath("tick.lock"), why)).toContain("another tick is at work");
  put(join(env.FLEET_HOME, "config.json"), '{"daily_budget_usd": 1}');
  const spender = { fleet: "f", root: dir, worker: "w", provider: "claude", token: "t" };
  recordSpend(spender, [{ model: "m", basis: "reported", usd: 1, tokens: NO_TOKENS }], []);
  expect(await why()).toContain("the daily cap is reached");
  put(schedulePath("schedule.json"), '{"version": 2}');
  expect(await tick()).toEqual({ ok: false, text: expect.stringContaining("has format 2") });
  expect(read(schedulePath("ticks.log")).trimEnd().split("\n")).toHaveLength(7);

  const repo = join(dir, "repo");
  makeRepository(repo);
  await addTask(repo, "One", {}, () => {});
  expect((await fleet("backlog", "run", "--dry-run")).stderr).toContain("the daily cap is reached");
  expect([await whyBusy(repo, 30), await whyBusy(repo, 0)]).toEqual(["a commit in the last 30m", undefined]);
  put(join(repo, "draft.txt"), "");
  expect(await whyBusy(repo, 0)).toBe("uncommitted changes");
});

test("a tick takes three tasks, and the next waits for their run", async () => {
  const rig = await startRig();
  setVariables(rig.env);
  const { path } = makeRepository(join(rig.dir, "repo"));
  for (const text of ["One", "Two", "Three", "Four"]) await addTask(path, text, {}, () => {});
  await changeSettings(() => ({ idle_minutes: 0 }));
  expect(await rig.ok("backlog", "tick")).toMatch(/^started \S+: task "One", task "Two", task "Three"(;|$)/);
  const root = `${readSettings().last_run}`;
  expect((await tick()).text).toBe(`nothing started: an earlier tick's run has not settled: ${root}`);
  await rig.ok("kill", root, "all", "--force");
});

test("a change keeps settings that it does not know, and a setting of the wrong type is refused", async () => {
  setVariables((await startRig()).env);
  const path = schedulePath("schedule.json");
  put(path, '{"version": 1, "added_later": 7}');
  await changeSettings(() => ({ off: true }));
  expect(JSON.parse(read(path))).toMatchObject({ added_later: 7, off: true, every_minutes: 180 });
  put(path, '{"version": 1, "budget_usd": "5"}');
  expect(await tick()).toEqual({ ok: false, text: expect.stringContaining("is damaged") });
});
