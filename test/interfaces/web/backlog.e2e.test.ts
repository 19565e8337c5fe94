import { join } from "node:path";
import { expect, test } from "vitest";
import type { Backlog } from "../../../lib/features/backlog/items.ts";
import { axeFindings, openBrowser, scrollsSideways, serve, skipWithoutChromium } from "../../support/browser.ts";
import { put, startRig } from "../../support/rig.ts";

const at = "2026-01-05T03:00:00.000Z";
const common = { project: "/code/shop", added_at: at, failures: 0, last_failure: null };
const cost = { cost: 0.42, cost_estimated: false };
const ran = { kind: "task", project: "/code/shop", step: null, commit: null, ...cost } as const;

const BACKLOG: Backlog = {
  last_number: 5,
  tasks: [
    { ...common, id: "t2", text: "Make search ignore <b>accents</b>", failures: 2, last_failure: "budget" },
    { ...common, id: "t3", text: "Show the total in the cart", question: "With tax?" },
  ],
  goals: [
    {
      ...common,
      id: "g4",
      text: "Move to Vitest",
      branch: "fleet-goal/move",
      autopush: false,
      last_run_at: null,
      log: [],
    },
  ],
  audits: [{ ...common, id: "a5", enabled: true, next: "docs", last_run_at: at, last_report: null, promoted: [] }],
  runs: [
    {
      id: "r",
      root: "/runs/r",
      started_at: at,
      ended_at: "2026-01-05T03:04:10.000Z",
      retired: true,
      ...cost,
      items: [{ ...ran, id: "t1", title: "Mend the footer", status: "DONE", detail: "", branch: "fleet/backlog-r/t1" }],
    },
  ],
};

test("the Backlog page shows the items, the next tick and past runs, also on a phone", async (context) => {
  skipWithoutChromium(context);
  const rig = await startRig();
  const store = (name: string, content: object) =>
    put(join(rig.env.FLEET_HOME, "backlog", name), JSON.stringify({ version: 1, ...content }));
  store("backlog.json", BACKLOG);
  store("schedule.json", { scheduled_at: at, blackouts: ["mon-fri 09:00-18:00"] });
  put(join(rig.env.FLEET_HOME, "backlog/ticks.log"), `${at} nothing started: the daily cap is reached\n`);
  const [{ link }, { page, errors }] = await Promise.all([serve(rig), openBrowser()]);
  await page.goto(link);
  await page.getByRole("link", { name: "Backlog" }).click();
  const panel = (name: string) => page.getByRole("region", { name }).innerText();
  expect(await panel("Next tick")).toMatch(/\d\d:00.*No tick has come.*every 3h.*not mon-fri.*daily cap/s);
  expect(await panel("Tasks")).toMatch(/<b>accents<\/b>.*retry t2.*Needs you.*the cart.*asks: With tax.*Ready/s);
  expect(await panel("Goals")).toContain("no plan yet");
  expect(await panel("Audits")).toContain("Next: docs");
  expect(await panel("Runs")).toMatch(/4m 10s · \$0\.42.*Mend the footer.*fleet\/backlog-r\/t1/s);
  await page.setViewportSize({ width: 390, height: 844 });
  expect(await scrollsSideways(page)).toBe(false);
  expect([...errors, ...(await axeFindings(page))]).toEqual([]);
});
