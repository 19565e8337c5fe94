import { join } from "node:path";
import type { Page } from "playwright-core";
import { beforeEach, expect, test } from "vitest";
import { PROVIDERS } from "../../../lib/engine/providers/catalog.ts";
import {
  axeFindings,
  linkOf,
  openBrowser,
  scrollsSideways,
  serve,
  skipWithoutChromium,
} from "../../support/browser.ts";
import { put, startRig } from "../../support/rig.ts";

beforeEach(skipWithoutChromium);

const PATIENT = { timeout: 60_000 };
const HOSTILE = `<img src=x onerror=alert(1)> ${"unbroken".repeat(30)}`;

const button = (page: Page, name: string | RegExp) => page.getByRole("button", { name, exact: true });
const link = (page: Page, name: string) => page.getByRole("link", { name, exact: true });
const sees = (page: Page, text: string | RegExp) => page.getByText(text).first().waitFor();
const isConnection = (page: Page, text: string) => page.locator(".connection", { hasText: text }).waitFor();
const rows = (page: Page) => page.locator(".workers tbody th a").allTextContents();
const focused = (page: Page) => page.evaluate("document.activeElement.textContent");
const query = (page: Page) => Object.fromEntries(new URL(page.url()).searchParams);

async function expectSound(page: Page): Promise<void> {
  await page.setViewportSize({ width: 390, height: 844 });
  expect(await scrollsSideways(page)).toBe(false);
  await page.setViewportSize({ width: 1360, height: 900 });
  expect(await axeFindings(page)).toEqual([]);
}

/** A headless tab is never hidden and shows no notifications, so both are faked. */
const HIDEABLE = `
  Object.defineProperty(document, "hidden", { get: () => window.isHidden ?? false });
  window.shown = [];
  window.Notification = class {
    static permission = "granted";
    static requestPermission = async () => "granted";
    constructor(title, { body }) { shown.push(Object.assign(this, { title, body })); }
    close() {}
  };`;

/** The clock jumps repeatedly, since a heartbeat may still be on its way. */
const CLOCK_JUMPS = `{
  const { now } = Date;
  let aheadMs = 0;
  Date.now = () => now() + aheadMs;
  window.jumping = setInterval(() => (aheadMs += 60000), 200);
}`;

test("the page shows what needs you, what it cost and what holds up the rest, and steers the fleet", async () => {
  const rig = await startRig();
  const root = rig.write({
    fleet_name: "shop",
    config: { max_budget_fleet: 5 },
    workers: [
      { id: "api" },
      { id: "ui" },
      { id: "tests", depends_on: ["api", "ui"] },
      { id: "ship", depends_on: ["tests"] },
    ],
  });
  const [{ link: address }, { page, context, errors }] = await Promise.all([serve(rig), openBrowser()]);
  await context.addInitScript(HIDEABLE);
  await page.goto(address);
  await sees(page, "No fleets yet");
  await button(page, "Desktop notifications").click();

  await rig.ok("launch", root);
  const [api, ui] = [await rig.agent("api"), await rig.agent("ui")];
  await ui.respond({ usd: 0.75, text: HOSTILE, tool: "npm test" });
  await sees(page, "2 running");
  await page.evaluate("isHidden = true");
  await api.fail({ usd: 0.45, text: HOSTILE });
  await expect.poll(() => page.evaluate("shown.length"), PATIENT).toBe(1);
  expect(await page.evaluate("isHidden = false, shown")).toMatchObject([
    { title: "shop", body: expect.stringContaining("api failed") },
  ]);
  await page.locator(".need", { hasText: /shop \/ api failed.*<img src=x.*2 wait on it/ }).waitFor();
  await page.locator(".card", { hasText: /1 failed.*Held up by api.*~\$1\.20 of \$5\.00/ }).waitFor();
  await page.locator(".stat", { hasText: /Spent today~\$1\.20/ }).waitFor();
  expect(await page.title()).toBe("(1) Overview · fleet");
  await expectSound(page);

  await page.evaluate("shown[0].onclick()");
  await page.getByRole("dialog", { name: "api" }).waitFor();
  await button(page, "Close").click();
  await page.locator(".stat", { hasText: /Holding up the restapi.*Failed · 2 wait on it/ }).waitFor();
  expect(await page.locator(".node").count()).toBe(4);
  await expectSound(page);
  await link(page, "Events").click();
  await page.locator(".feed li", { hasText: "Bash npm test" }).waitFor();
  await expectSound(page);
  await link(page, "Timeline").click();
  await page.getByRole("img", { name: /^Attempt 1: Failed.*agent .*\$0\.45/ }).waitFor();
  await page.getByRole("img", { name: "Spend over time, to ~$1.20" }).waitFor();
  await expectSound(page);
  expect(await page.locator("main img").count()).toBe(0);

  // The URL holds the view, the filters and the sort. The browser's storage holds the theme.
  await button(page, "Cost").click();
  await button(page, /^Blocked/).click();
  await page.getByLabel("Find a worker").pressSequentially("sh");
  await page.getByLabel("Theme").selectOption("dark");
  expect(query(page)).toEqual({ fleet: "shop", view: "timeline", sort: "-cost", status: "BLOCKED", q: "sh" });
  await page.reload();
  await sees(page, "Parallel efficiency");
  expect(await rows(page)).toEqual(["ship"]);
  expect(await page.evaluate("getComputedStyle(document.body).colorScheme")).toBe("dark");

  await page.keyboard.press("Tab");
  expect(await focused(page)).toBe("Skip to the content");
  await page.goBack();
  await page.goBack();
  await expect.poll(() => rows(page), PATIENT).toEqual(["ui", "api", "tests", "ship"]);
  await link(page, "Skip to the workers").press("Enter");
  for (let presses = 0; presses < 7; presses++) await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await page.getByRole("dialog", { name: "ui" }).getByRole("button", { name: "Close" }).press("Enter");
  await page.locator(".workers a:focus", { hasText: "ui" }).waitFor();

  await button(page, "Add worker").click();
  const agents = Object.keys(PROVIDERS).filter((name) => PROVIDERS[name]?.isAgent);
  await page.getByLabel("Task").fill("Write the changelog.");
  expect(await page.locator("select[name=provider] option").allTextContents()).toEqual(["Default", ...agents]);
  await page.getByLabel("Depends on").fill("ship, ui");
  await button(page, "Add and start").click();
  await page.locator(".stat", { hasText: "3 wait on it" }).waitFor();
  await button(page, "Pause").click();
  await page.locator(".need", { hasText: "The fleet is paused" }).getByRole("button", { name: "Resume" }).click();
  await button(page, "Pause").waitFor();
  await rig.tmux("kill-server");
  await button(page, "Resume lost").first().click();
  const uiAgain = await rig.agent("ui");
  await button(page, "Kill all").click();
  await page.keyboard.press("Escape");
  expect((await rig.worker(root, "ui")).status).toBe("RUNNING");
  await button(page, "Kill all").click();
  await page.getByRole("dialog").getByRole("button", { name: "Kill all" }).click();
  await uiAgain.gone;
  await sees(page, "No fleets yet");
  expect(errors).toEqual([]);
});

test("the page says what to do without a token or a server, reconnects, and only looks where it is read-only", async () => {
  const rig = await startRig();
  const workers = Array.from({ length: 1000 }, (_, i) => ({ id: `w${i}`, depends_on: i < 30 ? [] : [`w${i - 30}`] }));
  const large = rig.write({ fleet_name: "large", workers });
  const broken = rig.write({ workers: [{ id: "a" }] }, {}, "broken");
  const [{ server, link: address, origin }, { page, errors }] = await Promise.all([
    serve(rig, large, broken),
    openBrowser(),
  ]);
  put(join(broken, "fleet.json"), "{ not json");
  await page.goto(origin);
  await sees(page, "Open the link that fleet serve printed");

  await page.goto(`${address}&fleet=gone`);
  await link(page, "See all fleets").click();
  await page.getByRole("region", { name: "Cannot be read" }).getByText("fleet.json").waitFor();
  await link(page, "large").last().click();
  await button(page, "Add worker").waitFor();

  // Of 1,000 workers only those in sight are drawn, and scrolling reaches the last.
  await page.locator(".workers").evaluate((box) => box.scrollTo(0, box.scrollHeight));
  await link(page, "w999").waitFor();
  expect(await page.locator(".workers tr, .node").count()).toBeLessThan(200);
  await page.getByLabel("Find a worker").fill("w777");
  await page.locator(".node", { hasText: "w777" }).first().waitFor();

  server.kill("SIGKILL");
  await isConnection(page, "Reconnecting");
  await sees(page, "What you see may be out of date");
  const again = rig.fleet("serve", "--port", new URL(origin).port, "--read-only", large);
  await linkOf(again);
  await isConnection(page, "Live read-only");
  expect(await page.getByRole("button", { name: /Add worker|Pause|Resume|Kill/ }).count()).toBe(0);

  // As after a sleep: the stream looks open, nothing comes, and the clock has jumped.
  again.kill("SIGSTOP");
  await page.evaluate(CLOCK_JUMPS);
  await isConnection(page, "Reconnecting");
  await page.evaluate("clearInterval(jumping)");
  again.kill("SIGCONT");
  await isConnection(page, "Live");

  // A forge could name any address for a pull request.
  const snapshot = await page.evaluate(() => fetch("/api/snapshot").then((response) => response.json()));
  const checks = ["passed", "failed"].map((state) => ({ name: state, state }));
  for (const [number, url] of ["https://example.invalid/pull/0", "javascript:alert(1)"].entries()) {
    snapshot.fleets[0].workers[number].pull_request = { url, number, state: "OPEN", checks };
  }
  const body = `event: snapshot\ndata: ${JSON.stringify(snapshot)}\n\n`;
  await page.route("**/events", (route) => route.fulfill({ contentType: "text/event-stream", body }));
  await page.goto(`${origin}/?fleet=large`);
  await page.locator("td", { hasText: "#1 open 1/2 failed" }).waitFor();
  expect(await page.locator("td a").allTextContents()).toEqual(["#0"]);
  expect(errors.filter((error) => !error.startsWith("Failed to load resource"))).toEqual([]);
});
