import { expect, test } from "vitest";
import { axeFindings, openBrowser, serve, skipWithoutChromium } from "../../support/browser.ts";
import { repositoryIn } from "../../support/handing-out.ts";
import { startRig } from "../../support/rig.ts";
import { FLEET, openTerminal } from "../../support/terminal.ts";

/** `asks` has a question and a secret, and holds up `next`. `idle` is DONE, and has changed nothing. */
async function fleetThatNeedsYou() {
  const rig = await startRig();
  const config = { type: "code-run", isolation: "worktree", merge: "auto", repo: repositoryIn(rig).repo };
  const workers = [{ id: "asks" }, { id: "idle" }, { id: "next", depends_on: ["asks"] }];
  const root = rig.write({ fleet_name: "shop", config, workers });
  await rig.ok("launch", root);
  const asks = await rig.agent("asks");
  await asks.shell(`echo 'password = "correct-horse-battery"' > db.py`);
  await asks.succeed({ text: "FLEET: question Postgres or <b>SQLite</b>?" });
  await (await rig.agent("idle")).succeed({ text: "It was fine already." });
  await rig.settle(root);
  return { rig, root };
}

test("the page lists a question and findings under Needs you, and answers and accepts them", async (context) => {
  skipWithoutChromium(context);
  const { rig } = await fleetThatNeedsYou();
  const [{ link }, { page, errors }] = await Promise.all([serve(rig), openBrowser()]);
  await page.goto(`${link}&fleet=shop`);
  const [needs, dialog] = [page.locator(".need"), page.locator("dialog")];
  const [question, idle] = [needs.filter({ hasText: "<b>SQLite</b>?" }), needs.filter({ hasText: "no-changes" })];
  await question.getByText("1 waits on it").waitFor();
  expect(await needs.count()).toBe(3);

  await idle.getByRole("link", { name: "See findings" }).click();
  const finding = page.locator(".drawer .report-row", { hasText: "no-changes it changed nothing" });
  await finding.waitFor();
  expect(await finding.locator("code").count()).toBe(0);
  expect(await axeFindings(page)).toEqual([]);
  await page.keyboard.press("Escape");
  await idle.getByRole("button", { name: "Accept" }).click();
  await dialog.getByRole("button", { name: "Accept" }).click();
  await idle.waitFor({ state: "detached" });

  await question.getByRole("button", { name: "Answer" }).click();
  await dialog.getByText("It asks: Postgres").waitFor();
  await dialog.getByRole("textbox").fill("SQLite.");
  await dialog.getByRole("button", { name: "Send" }).click();
  expect((await rig.agent("asks")).prompt).toContain("SQLite.");
  await question.waitFor({ state: "detached" });
  expect(errors).toEqual([]);
});

test("the cockpit counts findings, shows how to answer a question, and accepts findings", async () => {
  const { rig, root } = await fleetThatNeedsYou();
  const terminal = await openTerminal(rig, `${FLEET} status shop --watch`);
  const screen = await terminal.showing(/It asks: Postgres.*fleet message shop asks "<your answer>".*A accept/s);
  expect(screen).toMatch(/^shop · 1\/3 done, 2 blocked, 3 findings.*! idle +DONE \(1/s);
  await terminal.press("j");
  await terminal.showing(/● It was fine already.*relaunch-worker shop idle.*A accept/s);
  await terminal.press("A");
  await terminal.showing("Accept the findings of idle?");
  await terminal.press("y");
  expect((await rig.workerUntil(root, "idle", ({ reason }) => reason)).reason).toBe("accepted");
});
