import { join } from "node:path";
import { expect, test } from "vitest";
import { openBrowser, serve, skipWithoutChromium } from "../../support/browser.ts";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { eventually, put, read, startRig } from "../../support/rig.ts";

const NEEDS_TWO_LINES = (file: string) => `test $(wc -l < ${file}) -ge 2 || { echo "Add a line."; exit 1; }`;
const SCORE = { score: "cat cost", direction: "minimize" };

async function fleetOf(workers: Record<string, object>) {
  const rig = await startRig();
  makeRepository(join(rig.dir, "repo"), { cost: "20\n" });
  const root = rig.write(commandsInWorktrees({ notify: [{ command: "cat >> heard" }] }, workers));
  const heard = () =>
    read(root, "heard")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line))
      .filter(({ worker }) => worker)
      .map(({ event, worker, round }) => [worker.id, event, round?.verdict].join(" ").trim());
  return { rig, root, heard: (id: string) => heard().filter((line) => line.startsWith(id)) };
}

test("a run with every kind of round shows and announces each verdict once, and no failure", async () => {
  const { rig, root, heard } = await fleetOf({
    cart: { command: "echo x >> cart", review: { command: NEEDS_TWO_LINES("cart") } },
    build: { command: "echo x >> built; echo building $(wc -l < built)" },
    check: { command: NEEDS_TWO_LINES("built"), depends_on: ["build"], loop: { from: "build" } },
    sort: {
      command: "echo 9 > cost",
      candidates: [{ command: "echo sorting; echo 12 > cost" }, { command: "false" }, {}],
      pick: SCORE,
    },
    fast: { command: "echo 15 > cost; date +%s%N > note", optimize: { ...SCORE, max_rounds: 2 } },
  });
  const progress = await rig.ok("run", root);
  expect(progress).toMatch(/building 1.*check +state +round 1: revise.*building 2.*check +state +round 2: approve/s);
  expect(progress).toMatch(/^fast +DONE .* round 2\/2, best 15 \(from 20\)/m);
  expect(await rig.ok("view", root, "cart")).toMatch(/^round 1: revise\n.*^ {2}Add a line\.\nround 2: approve/ms);
  expect(await rig.ok("view", root, "sort.1")).toMatch(/sorting.*SKIPPED.*sort\.3 won/s);
  expect(await rig.ok("dag", root)).toMatch(/round 2\/3: approve.*sort\.3 won by its score of 9/s);

  expect(heard("cart").sort()).toEqual(["cart done", "cart round approve", "cart round revise"]);
  expect(heard("build")).toEqual(["build done"]);
  expect(heard("sort")).toEqual(["sort done"]);
  expect(heard("fast").sort()).toEqual(["fast done", "fast round dropped", "fast round kept"]);
});

test("the feed tells of a reviewer that was lost, and shows what it had said only once", async () => {
  const command = 'test -e "$FLEET_ROOT/go" && echo second || { echo first; sleep 600; }';
  const { rig, root } = await fleetOf({ cart: { command: "echo x >> cart", review: { command } } });
  await rig.ok("launch", root);
  const follower = rig.fleet("feed", root, "--follow");
  let followed = "";
  follower.stdout.on("data", (chunk) => {
    followed += chunk;
  });
  await eventually(() => followed.includes("first"));
  await rig.shutDown();
  put(join(root, "go"), "");
  await rig.ok("resume", root, "--lost");
  await rig.ok("wait", root);
  await eventually(() => followed.includes("round 1: approve"));
  for (const feed of [followed, await rig.ok("feed", root)])
    expect(feed.match(/message +\w+|FAILED lost/g)).toEqual(["message  first", "FAILED lost", "message  second"]);
});

test("the dashboard draws a review that has failed, and offers a candidate to pick", async (context) => {
  skipWithoutChromium(context);
  const { rig, root } = await fleetOf({
    cart: { command: "echo x >> cart", review: { command: "false", max_rounds: 1 } },
    sort: { command: "echo 9 > cost", candidates: 2 },
  });
  await rig.fleet("launch", root, "--wait");
  const { page, errors } = await openBrowser();
  await page.goto(`${(await serve(rig, root)).link}&fleet=f`);
  await page.getByText("round 1/1: revise").waitFor();
  await page.getByText('fleet accept f "sort.<number>"').waitFor();
  await page.getByRole("row", { name: /^sort\.2/ }).click();
  await page
    .getByRole("group", { name: "Actions on sort.2" })
    .getByRole("button", { name: /^Accept/ })
    .waitFor();
  expect(errors).toEqual([]);
});

test("the commands under Needs you settle a failed review, a failed loop and an open pick", async () => {
  const { rig, root, heard } = await fleetOf({
    cart: { command: "echo x >> cart", review: { command: "false", max_rounds: 1 } },
    build: { command: "echo x >> built" },
    check: { command: NEEDS_TWO_LINES("built"), depends_on: ["build"], loop: { from: "build", max_rounds: 1 } },
    sort: { command: "echo 9 > cost", candidates: 2 },
  });
  await rig.fleet("launch", root, "--wait");
  expect([...heard("build"), ...heard("check").sort(), ...heard("sort")]).toEqual([
    "check failed",
    "check round revise",
    "sort question",
  ]);
  expect(await rig.ok("view", root, "sort.1", "--follow")).toContain("waits to be judged");
  expect((await rig.status(root)).attention).toMatchObject([
    { worker: "cart", text: expect.stringContaining("fleet accept f cart") },
    { worker: "check", command: "fleet relaunch-worker f check" },
    { worker: "sort", command: 'fleet accept f "sort.<number>"' },
  ]);

  await rig.ok("accept", "f", "cart");
  await rig.ok("accept", "f", "sort.2");
  await rig.ok("relaunch-worker", "f", "check");
  await rig.ok("wait", root);
  expect(await rig.worker(root, "check")).toMatchObject({ round: 2, max_rounds: 2, verdict: "approve" });
  expect(await rig.ok("report", root)).toMatch(/overruled the review of cart.*sort\.2 won by the operator's choice/s);
});
