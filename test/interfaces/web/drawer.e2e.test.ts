import { appendFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { BrowserContextOptions, Locator } from "playwright-core";
import { beforeEach, expect, test } from "vitest";
import { axeFindings, openBrowser, scrollsSideways, serve, skipWithoutChromium } from "../../support/browser.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, type Rig, read, startRig } from "../../support/rig.ts";

beforeEach(skipWithoutChromium);

const sees = (place: Locator, text: string | RegExp) => place.getByText(text).first().waitFor();

/** Launches the fleet, and opens the page at `query`. */
async function openDrawer(rig: Rig, root: string, query: string, options?: BrowserContextOptions) {
  const [{ link, origin }, browser] = await Promise.all([
    rig.ok("launch", root).then(() => serve(rig)),
    openBrowser(options),
  ]);
  const { page } = browser;
  await page.goto(`${link}&fleet=shop&${query}`);
  const drawer = page.locator(".drawer");
  const button = (name: string, within = drawer) => within.getByRole("button", { name, exact: true });
  return {
    ...browser,
    drawer,
    button,
    dialog: page.locator("dialog"),
    panel: drawer.getByRole("tabpanel"),
    tab: (name: string) => drawer.getByRole("tab", { name }).click(),
    visit: (next: string) => page.goto(`${origin}/?fleet=shop&${next}`),
    becomes: (state: string) => sees(drawer.locator(".drawer-title"), state),
  };
}

test("a worker fails, gets a better prompt and is relaunched from the page, and its dependent finishes", async () => {
  const rig = await startRig();
  const workers = [{ id: "fix" }, { id: "review", depends_on: ["fix"] }];
  const root = rig.write({ fleet_name: "shop", workers }, { fix: "Fix it." });
  const { page, errors, drawer, panel, dialog, button, tab, becomes } = await openDrawer(rig, root, "worker=fix");

  const first = await rig.agent("fix");
  await first.respond({ usd: 0.15, text: "Reading the **cart**.", tool: "cat cart.js" });
  await sees(panel.locator("strong"), "cart");
  await sees(drawer, "$0.1500");
  await first.write("a warning\n", 2);
  await first.fail({ text: "API Error: 500" });
  await becomes("Failed");
  await panel.getByText("stderr").click();
  await sees(panel, "a warning");
  expect(await axeFindings(page)).toEqual([]);

  // The draft outlives a change of tab, someone else's edit and a reload.
  await button("Edit prompt").click();
  const editor = drawer.getByRole("textbox", { name: "Prompt", exact: true });
  await editor.and(page.locator(":focus")).fill("Fix the rounding.");
  await tab("Report");
  put(join(root, "workers/fix/prompt.md"), "Someone else's.");
  await page.reload();
  await tab("Prompt");
  await sees(panel, "changed elsewhere");
  expect([await editor.inputValue(), await button("Save").isDisabled()]).toEqual(["Fix the rounding.", true]);
  await button("Relaunch").click();
  await sees(dialog, "Your edit of its prompt is not saved");
  await button("Cancel", dialog).click();
  await button("Keep my draft").click();
  await button("Save and relaunch").dblclick();

  const second = await rig.agent("fix");
  expect(second.prompt).toMatch(/^Fix the rounding\./);
  await tab("Transcript");
  await second.succeed({ text: "Rounded to cents." });
  await sees(panel, "Rounded to cents.");
  await becomes("Done");
  await tab("Attempts");
  await panel.getByRole("link", { name: "Attempt 1" }).click();
  await sees(panel, "cat cart.js");
  expect(page.url()).toMatch(/tab=attempts.*attempt=1/);

  await drawer.getByRole("link", { name: "review" }).click();
  await (await rig.agent("review")).succeed();
  await drawer.getByRole("heading", { name: "review" }).waitFor();
  await becomes("Done");
  expect([await axeFindings(page), await scrollsSideways(page)]).toEqual([[], false]);
  expect([errors, rig.agents.length]).toEqual([[], 3]);
});

const HOSTILE = `<script>document.title = "taken"</script> <img src=x onerror="document.title = 'taken'">

[click](javascript:alert(1)) ![pixel](https://example.com/pixel.png) [safe](https://example.com/)`;

/** In its interactive mode, the stand-in echoes each line in true colour. */
function giveStandInATerminalMode({ dir }: Rig): void {
  const claude = join(dir, "bin/claude");
  renameSync(claude, `${claude}-headless`);
  const echo = `echo ready; while read -r line; do printf '\\033[38;2;255;170;0mheard %s\\033[0m\\n' "$line"; done`;
  writeFileSync(claude, `#!/bin/sh\n[ "$1" = -p ] && exec "$0-headless" "$@"\n${echo}\n`, { mode: 0o755 });
}

test("on a phone's screen, the drawer shows all of a worker's work as harmless text, and opens its conversation", async () => {
  const rig = await startRig();
  giveStandInATerminalMode(rig);
  makeRepository(join(rig.dir, "repo"), { "cart.js": "floats\n" });
  const workers = [{ id: "fix", type: "write", isolation: "worktree", cwd: "../repo", verify: "echo checked" }];
  const root = rig.write({ fleet_name: "shop", workers });
  const phone = { viewport: { width: 390, height: 800 }, permissions: ["clipboard-read", "clipboard-write"] };
  const { page, errors, panel, dialog, button, tab, becomes } = await openDrawer(rig, root, "worker=fix", phone);
  const addresses = () => panel.locator("a[target]").evaluateAll((links) => links.map((a) => a.getAttribute("href")));
  const agent = await rig.agent("fix");

  await agent.respond({ text: HOSTILE });
  await sees(panel, "<script>");
  await panel.getByRole("link", { name: "safe" }).waitFor();
  expect(await addresses()).toEqual(["https://example.com/pixel.png", "https://example.com/"]);
  expect(await panel.locator("script, img").count()).toBe(0);

  // It follows the end, until the reader scrolls up.
  const log = panel.getByRole("log");
  await agent.respond({ text: "A line.\n\n".repeat(60) });
  await expect.poll(() => log.evaluate((it) => it.scrollTop), { timeout: 60_000 }).toBeGreaterThan(1000);
  await log.evaluate((it) => it.scrollTo(0, 100));
  await agent.respond({ text: "One more." });
  await sees(log, "One more.");
  expect(await log.evaluate((it) => it.scrollTop)).toBe(100);

  await tab("Terminal");
  await agent.respond({ tool: "npm test" });
  await sees(panel.locator(".xterm-rows"), "npm test");

  await tab("Outputs");
  const notes = join(root, "workers/fix/output/notes.md");
  put(notes, `# Notes\n\n${HOSTILE}\n\n- one\n`);
  await panel.getByRole("heading", { name: "Notes" }).waitFor();
  appendFileSync(notes, "- two\n\nThe end.\n");
  await sees(panel, "2 blocks changed");
  expect(await panel.locator("[data-changed]").allTextContents()).toEqual(["two", "The end."]);
  expect([await panel.locator("script, img").count(), page.url()]).toEqual([
    0,
    expect.stringContaining("file=notes.md"),
  ]);
  expect(await axeFindings(page)).toEqual([]);

  await agent.shell("echo cents > cart.js");
  await tab("Diff");
  await sees(panel.locator("ins"), "cents");
  await agent.succeed({ text: "It counts in cents." });
  await becomes("Done");
  await page.keyboard.press("ArrowRight");
  await sees(panel, "It counts in cents.");
  await sees(panel, "echo checked");

  await tab("Terminal");
  await button("Open conversation").click();
  const rows = panel.locator(".xterm-rows");
  await sees(rows, "ready");
  await page.keyboard.type("one; $HOME\n");
  await sees(rows, "heard one; $HOME");
  await page.reload();
  await sees(rows, "heard one; $HOME");
  await panel.locator(".xterm").click();
  await page.evaluate("navigator.clipboard.writeText('pasted é')");
  await page.keyboard.press("ControlOrMeta+v");
  await page.keyboard.press("Enter");
  await sees(rows, "heard pasted é");
  expect(await rows.getByText("heard pasted").getAttribute("style")).toContain("rgb(255, 170, 0)");
  expect(await axeFindings(page)).toEqual([]);

  // Escape belongs to the agent until the focus has left the terminal.
  await page.keyboard.press("Escape");
  await page.keyboard.press("F6");
  await sees(page.locator(":focus"), "Terminal");
  await button("Close conversation").click();
  await button("Close conversation", dialog).click();
  await button("Open conversation").waitFor();
  await page.keyboard.press("Escape");
  await panel.waitFor({ state: "detached" });
  expect(errors).toEqual([]);
});

test("a worker is started, messaged, killed, continued and accepted from the page, unless that is read-only", async () => {
  const rig = await startRig();
  const workers = [
    { id: "held", hold: true },
    { id: "long", provider: "command", command: "seq -f 'line %g of the log, which is long' 30000" },
  ];
  const root = rig.write({ fleet_name: "shop", workers });
  const { page, errors, drawer, panel, dialog, button, visit, becomes } = await openDrawer(rig, root, "worker=held");
  const posts: string[] = [];
  page.on("request", (request) => request.method() === "POST" && posts.push(request.url().replace(/.*\//, "")));

  await button("Message").click();
  await dialog.getByRole("textbox").fill("Mind the cents.");
  await page.keyboard.press("Escape");
  await button("Message").click();
  await button("Send", dialog).dblclick();
  await sees(drawer, "1 message");
  await button("Start").dblclick();
  const first = await rig.agent("held");
  expect(first.prompt).toContain("Mind the cents.");
  await first.respond({ text: "Begun." });
  await sees(panel, "Begun.");

  for (const answer of ["Cancel", "Kill"]) {
    await button("Kill").click();
    await button(answer, dialog).click();
  }
  await becomes("Killed");
  await button("Continue").click();
  await dialog.getByRole("textbox").fill("Go on.");
  await page.keyboard.press("ControlOrMeta+Enter");
  const second = await rig.agent("held");
  expect([second.conversation, second.prompt]).toEqual([first.conversation, expect.stringContaining("Go on.")]);
  await second.fail();
  await becomes("Failed");
  await button("Accept").click();
  await button("Accept", dialog).click();
  await becomes("accepted");
  expect(posts).toEqual(["message", "start", "kill", "continue", "accept"]);

  // A long transcript opens at its end, and reads back without losing the reader's place.
  await rig.settle(root);
  await visit("worker=long");
  await sees(panel, "line 30000 ");
  const log = panel.getByRole("log");
  const belowView = () => log.evaluate((it) => it.scrollHeight - it.scrollTop - it.clientHeight);
  expect(await belowView()).toBeLessThan(2);
  await button("Show earlier").click();
  await log.locator("pre").nth(1).waitFor();
  expect(await log.evaluate((it) => it.scrollTop)).toBeGreaterThan(1000);
  await button("Show earlier").click();
  await button("Show later").click();
  await button("Show later").waitFor({ state: "detached" });
  expect(await belowView()).toBeGreaterThan(1000);
  await button("Jump to the end").click();
  await expect.poll(belowView, { timeout: 60_000 }).toBeLessThan(2);
  expect(errors).toEqual([]);

  const definition = read(root, "fleet.json");
  put(join(root, "fleet.json"), "{");
  await button("Relaunch").click();
  await button("Relaunch", dialog).click();
  await sees(dialog.getByRole("alert"), "fleet.json");
  put(join(root, "fleet.json"), definition);

  await page.goto(`${(await serve(rig, "--read-only")).link}&fleet=shop&worker=held&tab=prompt`);
  expect(await panel.getByRole("textbox").isEditable()).toBe(false);
  expect(await drawer.locator(".drawer-body").getByRole("button").count()).toBe(0);
});
