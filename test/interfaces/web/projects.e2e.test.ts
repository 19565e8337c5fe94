import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { layOut } from "../../../lib/interfaces/web/graph/layout.ts";
import { withoutCycles } from "../../../lib/interfaces/web/projects/acyclic.ts";
import { axeFindings, openBrowser, scrollsSideways, serve, skipWithoutChromium } from "../../support/browser.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, startRig } from "../../support/rig.ts";

const manifest = (name: string, ...needs: string[]) => ({
  "package.json": JSON.stringify({ name, dependencies: Object.fromEntries(needs.map((each) => [each, "*"])) }),
});

test("projects that depend on each other in cycles all get a place in the graph", () => {
  const edges = ["ab", "bc", "ca", "ba", "dd", "ea", "ea"].map(([from, to]) => ({ from, to }));
  const { nodes, closing } = withoutCycles(edges);
  expect(closing.map(({ from, to }) => from + to)).toEqual(["ca", "ba", "dd"]);
  const places = [...layOut(nodes).nodes.values()].map(({ x, y }) => `${x} ${y}`);
  expect(new Set(places).size).toBe(5);
});

test("a ring of 20,000 projects is opened at one dependency", () => {
  const ring = Array.from({ length: 20_000 }, (_, index) => ({ from: `p${index}`, to: `p${(index + 1) % 20_000}` }));
  expect(withoutCycles(ring).closing).toEqual([{ from: "p19999", to: "p0" }]);
});

test("the Projects page lists and draws the projects, streams their answers in, and recalls them", async (context) => {
  skipWithoutChromium(context);
  const rig = await startRig();
  const [{ link, origin }, { page, errors }] = await Promise.all([serve(rig, "--max-budget", "0.5"), openBrowser()]);
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const follow = (name: string) => page.getByRole("link", { name, exact: true }).click();
  const sees = (text: string | RegExp) => page.getByText(text).first().waitFor();
  const answer = (name: string, hasText: RegExp) => page.getByRole("article", { name }).filter({ hasText }).waitFor();
  await page.goto(`${link}&page=projects`);
  await sees('{"projects": {"glob"');

  const code = join(rig.env.HOME, "code");
  makeRepository(join(code, "api"), { ...manifest("api", "shop"), "CLAUDE.md": "Be brief." });
  makeRepository(join(code, "shop"), manifest("shop", "api"));
  makeRepository(join(code, "tools"), { "package.json": "{" });
  put(join(code, "api/notes.txt"), "");
  await button("Refresh").click();
  await page.getByRole("row", { name: /api .*main Dirty .*Start CLAUDE\.md local/ }).waitFor();
  await page.getByLabel("Find a project").fill("sho");
  await sees("1 of 3 projects");
  await page.getByLabel("Find a project").fill("");
  await button("Choose all").click();
  await sees("At most $1.50, $0.50 for each");
  await page.getByRole("textbox", { name: "Question" }).fill("How are orders stored?");
  await page.keyboard.press("Control+Enter");

  const [api, shop, tools] = [await rig.agent("api"), await rig.agent("shop"), await rig.agent("tools")];
  await api.respond({ text: "Reading the <img src=x> schema.", tool: "ls" });
  await shop.fail({ text: "API Error: overloaded" });
  await answer("api", /Running.*Reading the <img src=x> schema/);
  await answer("shop", /Failed.*overloaded/);
  await page.setViewportSize({ width: 390, height: 844 });
  expect(await scrollsSideways(page)).toBe(false);
  expect(await axeFindings(page)).toEqual([]);
  await api.succeed({ usd: 0.12, text: "In **Postgres**, by the quokka module." });
  await answer("api", /Done.*\$0\.12.*In Postgres/);
  await button("Stop").click();
  await Promise.all([tools.gone, sees("Stopped.")]);

  // Stopping has taken the fleet out of the registry.
  await follow("Graph");
  await page.reload();
  await answer("api", /In Postgres/);
  await answer("tools", /Killed/);
  await sees(/closes a cycle: (shop needs api|api needs shop)/);
  await page.locator(".notice", { hasText: /tools.*package\.json/ }).waitFor();
  await page.locator(".node", { hasText: "Needs shop" }).click();
  await page
    .getByRole("dialog")
    .filter({ hasText: /How are orders stored\?.*Recent commits.*Start/ })
    .waitFor();
  await page.keyboard.press("Escape");

  await follow("Recall");
  await page.getByLabel("Words").fill("quokka");
  await page.keyboard.press("Enter");
  await button("Show the full text").click();
  await page.getByRole("list", { name: "Matches" }).locator("strong", { hasText: "Postgres" }).waitFor();
  expect(await axeFindings(page)).toEqual([]);
  expect(errors).toEqual([]);

  const get = (path: string, params = {}) => page.request.get(`${origin}/api/${path}`, { params });
  const [{ fleet, worker, path }] = (await (await get("recall", { words: "quokka" })).json()).matches;
  expect((await get(`projects/${encodeURIComponent(join(code, "api"))}`)).status()).toBe(404);
  expect((await get(`questions/${encodeURIComponent(fleet)}`)).status()).toBe(404);
  expect((await get("recall/text", { fleet: rig.write({ workers: [{ id: worker }] }), worker })).status()).toBe(404);
  rmSync(path);
  symlinkSync(join(code, "api/CLAUDE.md"), path);
  expect(await (await get("recall/text", { fleet, worker })).text()).toContain("leads out of the fleet's folder");
  expect(await (await get(`questions/${fleet.split("/").at(-1)}`)).text()).not.toContain("Be brief");
});
