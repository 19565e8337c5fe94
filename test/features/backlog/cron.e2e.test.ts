import { join } from "node:path";
import { expect, test } from "vitest";
import type { BacklogStatus } from "../../../lib/features/backlog/status.ts";
import { readTextIfAny } from "../../../lib/system/fs/files.ts";
import { pollUntil } from "../../../lib/system/process/process.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, startRig } from "../../support/rig.ts";
import { startPrivateCron, whyNoCron } from "./private-cron.ts";

const FINDING = { severity: "high", file: "shared.txt", line: 1, title: "A secret is committed", detail: "Remove it." };

test("cron fires a tick that runs a task, a goal's step and an audit, and passes over a dirty repository", {
  timeout: 360_000,
}, async ({ skip }) => {
  const obstacle = whyNoCron();
  skip(obstacle !== undefined, obstacle);
  const rig = await startRig({ realClis: true });
  // Quotes and a percent sign have to get through cron and its shell.
  const state = join(rig.dir, "it's 100%");
  rig.env.FLEET_HOME = state;
  const fleet = await startPrivateCron(rig);
  const status = async (): Promise<BacklogStatus> => JSON.parse(await fleet("backlog", "status", "--json"));

  const [shop, dirty] = ["shop", "dirty"].map((name) => makeRepository(join(rig.dir, name)));
  // An audit's prompt has no text from the user, so its script for the model goes in the user's memory file. A script
  // in a prompt takes precedence over that one.
  put(join(rig.env.HOME, ".claude/CLAUDE.md"), `@say ${JSON.stringify({ findings: [FINDING] })}\n`);
  put(join(dirty.path, "draft.txt"), "");
  await fleet("backlog", "add", "Leave this alone", "--project", dirty.path);
  await fleet("backlog", "add", "Write a note\n@shell echo task >task.txt", "--project", shop.path);
  await fleet("backlog", "goal", "add", "Grow\n@shell echo step >step.txt", "--project", shop.path);
  await fleet("backlog", "audit", "enable", "--project", shop.path);
  put((await status()).goals[0].plan_path, "- [ ] The only step\n");

  const keys = Object.entries(rig.env).filter(([name]) => /^(ANTHROPIC|CLAUDE|DISABLE)_|^TMPDIR$/.test(name));
  put(join(state, "tick.env"), keys.map((pair) => `${pair.join("=")}\n`).join(""), 0o600);
  const checks = await fleet("backlog", "schedule", "--every", "1m", "--idle", "0");
  expect(checks).toMatch(/ok +claude login/);
  expect(checks).not.toContain("no cron daemon");

  const log = () => readTextIfAny(join(state, "backlog/ticks.log")) ?? "";
  await pollUntil(() => log().endsWith("\n"), 150_000);
  expect(log()).toContain(`passed over ${dirty.path} (uncommitted changes)`);
  await fleet("backlog", "schedule", "--remove");
  // The run's hook collects its results.
  const stored = () => JSON.parse(readTextIfAny(join(state, "backlog/backlog.json")) ?? "");
  await pollUntil(() => stored().runs.at(-1).retired, 150_000);

  const { tasks, goals, runs } = await status();
  const { items } = runs[runs.length - 1];
  expect(items).toMatchObject(["task", "goal", "audit"].map((kind) => ({ kind, status: "DONE" })));
  expect(shop.show(`${items[0].branch}`, "task.txt")).toBe("task");
  expect(shop.show(goals[0].branch, "step.txt")).toBe("step");
  expect(goals[0].steps).toMatchObject([{ done: true }]);
  expect(tasks.map(({ text }) => text)).toEqual(["Leave this alone", expect.stringContaining(FINDING.title)]);
  expect(shop.files("main")).toEqual(["shared.txt"]);
  expect(dirty.branches()).toEqual(["main"]);
});
