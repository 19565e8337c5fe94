import { existsSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test, vi } from "vitest";
import type * as Api from "../../../lib/index.ts";
import { packagePath } from "../../../lib/system/package.ts";
import { read, startRig } from "../../support/rig.ts";

const api: typeof Api = createRequire(import.meta.url)(packagePath());
const { createFleet, FleetError, openFleet } = api;

/** The API runs in this process, so this process takes the rig's environment and nothing else. */
async function startApiRig() {
  const rig = await startRig();
  for (const name of Object.keys(process.env)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(rig.env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  return rig;
}

const failureOf = (promise: Promise<unknown>) =>
  promise.then(
    () => "it succeeded",
    (error) => (error instanceof FleetError ? `${error.exitCode} ${error.message}` : `not a FleetError: ${error}`),
  );

async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

test("the package exports two functions and one error", () => {
  expect(Object.keys(api).sort()).toEqual(["FleetError", "createFleet", "openFleet"]);
});

test("a program steers a fleet, and sees what the commands show", async () => {
  const rig = await startApiRig();
  const root = rig.write({ fleet_name: "audit", workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }] });
  const fleet = await openFleet(join(root, "fleet.json"));
  expect(await fleet.launch()).toMatchObject({ fleet_root: root, queued: ["a", "b"], kept: [] });
  expect((await openFleet("audit")).root).toBe(root);

  await rig.agent("a");
  expect(await fleet.message("b", "Be brief.")).toBe("with-prompt");
  expect([await fleet.kill("a"), await fleet.kill("a")]).toEqual([["a"], []]);
  expect(await fleet.wait()).toMatchObject({ done: false, status: { summary: { killed: 1, blocked: 1 } } });

  expect(await fleet.relaunch("a")).toMatchObject({ id: "a", status: "RUNNING", retries: 1 });
  expect(await fleet.pause()).toMatchObject({ paused: true });
  await (await rig.agent("a")).fail({ usd: 0.25 });
  expect(await fleet.wait({ workers: ["a"] })).toMatchObject({ done: false });
  expect(await fleet.accept("a")).toMatchObject({ status: "DONE", reason: "accepted" });
  expect(await fleet.resume()).toMatchObject({ paused: false });
  const spawned = await fleet.spawn("Check it", { budgetUsd: 2, dependsOn: ["b"], cwd: root });
  expect(spawned).toMatchObject({ id: "check-it", max_budget_usd: 2, depends_on: ["b"] });

  const followed = collect(fleet.events({ follow: true }));
  await (await rig.agent("b")).succeed({ text: "Brief." });
  await (await rig.agent("check-it")).succeed();
  const texts = (items: { worker: string | null; text: string }[]) =>
    items.map((item) => `${item.worker} ${item.text}`);
  const printed = (await followed.then(() => rig.ok("feed", root, "--json")))
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(texts(await followed).sort()).toEqual(texts(printed).sort());
  expect(await collect(fleet.events())).toEqual(printed);
  expect(texts(await collect(fleet.events({ workers: ["b"], types: ["state"] })))).toEqual(["b RUNNING", "b DONE"]);

  expect(await fleet.wait()).toMatchObject({ done: true });
  expect((await fleet.status()).summary).toEqual((await rig.status(root)).summary);
  expect((await fleet.report()).workers[1]).toMatchObject({ id: "b", final_message: "Brief." });
  expect(await fleet.kill("all")).toEqual([]);
  expect((await rig.tmux("list-sessions")).stdout).toBe("");
});

test("a failure is a FleetError with the command's message and exit code, and changes nothing", async () => {
  const rig = await startApiRig();
  const folder = join(rig.dir, "new");
  expect(await failureOf(openFleet(folder))).toMatch(/^2 .* is neither a fleet folder nor a registered fleet/);
  const broken = { workers: [{ id: "a", task: "Do it.", depends_on: ["nobody"] }] };
  expect(await failureOf(createFleet(folder, broken))).toMatch(/^2 .*nobody/s);
  expect(existsSync(folder)).toBe(false);

  const root = rig.write({ workers: [{ id: "a" }] });
  const before = read(root, "fleet.json");
  expect(await failureOf(createFleet(root, { workers: [] }))).toMatch(/^3 .*fleet.json exists already/);
  expect(read(root, "fleet.json")).toBe(before);

  const fleet = await openFleet(root);
  await fleet.launch();
  const { exitCode, stderr } = await rig.fleet("launch", root);
  expect(await failureOf(fleet.launch())).toBe(`${exitCode} ${stderr.replace("error: ", "")}`);
  expect(await failureOf(fleet.kill("b"))).toMatch(/^2 .*has no worker "b"/);
  expect(await failureOf(fleet.wait({ workers: ["b"] }))).toMatch(/^2 .*has no worker "b"/);
  expect(await failureOf(collect(fleet.events({ workers: ["b"], follow: true })))).toMatch(/^2 .*has no worker "b"/);
  expect(await failureOf(collect(fleet.events({ types: ["states" as never] })))).toMatch(/^2 .*"states"/);

  symlinkSync(folder, folder);
  expect(await failureOf(createFleet(join(folder, "below"), { workers: [] }))).toMatch(/^1 .*ELOOP/);
});

test("a signal ends a wait and a feed, and leaves the workers running", async () => {
  const rig = await startApiRig();
  const fleet = await openFleet(rig.write({ workers: [{ id: "a" }] }));
  await fleet.launch();
  const agent = await rig.agent("a");
  const controller = new AbortController();
  const { signal } = controller;
  const events = fleet.events({ follow: true, signal })[Symbol.asyncIterator]();
  expect((await events.next()).value).toMatchObject({ worker: "a", status: "RUNNING" });
  const waits = Promise.allSettled([fleet.wait({ signal }), events.next()]);
  controller.abort("enough");
  expect(await waits).toEqual(Array(2).fill({ status: "rejected", reason: "enough" }));

  await agent.succeed();
  expect(await fleet.wait()).toMatchObject({ done: true });
});

test("a program prints only what it prints itself, and exits by itself after it has left a feed early", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a", max_budget_usd: 0 }] });
  const program = `
    import { openFleet } from ${JSON.stringify(packagePath("dist/bin/index.cjs"))};
    const notes = [];
    const fleet = await openFleet(process.argv[1], { log: (line) => notes.push(line) });
    await fleet.launch();
    for await (const event of fleet.events({ follow: true })) if (event.text === "Working.") break;
    console.log(notes.join("\\n"));`;
  const options = { env: rig.env, extendEnv: false };
  const running = execa(process.execPath, ["--input-type=module", "-e", program, root], options);
  await (await rig.agent("a")).respond({ text: "Working." });
  expect(await running).toMatchObject({ stdout: expect.stringMatching(/^note: a: There is no cap/), stderr: "" });
  expect(await rig.worker(root, "a")).toMatchObject({ status: "RUNNING" });
});

test("a program gives a fleet its vars, and reruns what they make stale", async () => {
  const rig = await startApiRig();
  const fleet = await createFleet(rig.dir, {
    vars: { word: null },
    workers: [{ id: "say", for_each: ["a"], provider: "command", command: 'echo "$FLEET_VAR_WORD $FLEET_ITEM"' }],
  });
  expect(await failureOf(fleet.launch())).toMatch(/^2 .*"word" has no value/);
  for (const word of ["one", "two"]) {
    await fleet.launch({ vars: { word }, stale: true });
    expect((await fleet.wait()).done).toBe(true);
    expect(read(fleet.root, "workers/say.a/result.md")).toBe(`${word} a\n`);
  }
});
