import { expect, test } from "vitest";
import { fleetAs } from "../../support/handing-out.ts";
import { startRig } from "../../support/rig.ts";

test.each([["relaunch-worker", "failing"], ["accept", "failing"], ["resume"], ["message", "later", "Hello."]])(
  "a worker that runs %s does not pass its environment on to the fleet",
  async (verb, ...args) => {
    const rig = await startRig();
    const root = rig.write({
      workers: [
        { id: "caller", env: { MINE: "secret" } },
        { id: "failing" },
        { id: "blocked", depends_on: ["failing"] },
        { id: "later", depends_on: ["caller"] },
      ],
    });
    await rig.fleetWith({ env: { OPERATORS: "kept" } }, "launch", root);
    const caller = await rig.agent("caller");
    await (await rig.agent("failing")).fail();
    await rig.workerUntil(root, "failing", "FAILED");

    caller.env.OPERATORS = "changed by the worker";
    expect(await fleetAs(rig, caller)(verb, root, ...args)).toMatchObject({ exitCode: 0 });
    await caller.succeed();
    const { env } = await rig.agent("later");
    expect([env.MINE, env.OPERATORS]).toEqual([undefined, "kept"]);
  },
);

test("a worker's environment does not reach another fleet that is running, or its own fleet once that is at rest", async () => {
  const rig = await startRig();
  const own = rig.write({ workers: [{ id: "caller", env: { MINE: "secret" } }, { id: "again" }] }, {}, "own");
  const other = rig.write({ workers: [{ id: "first" }, { id: "second", depends_on: ["first"] }] }, {}, "other");
  await rig.ok("launch", own);
  await rig.ok("launch", other);
  const caller = await rig.agent("caller");
  expect(await fleetAs(rig, caller)("resume", other)).toMatchObject({ exitCode: 0 });
  await (await rig.agent("first")).succeed();
  expect((await rig.agent("second")).env.MINE).toBeUndefined();

  await Promise.all([caller.succeed(), (await rig.agent("again")).fail()]);
  await rig.settle(own);
  expect(await fleetAs(rig, caller)("relaunch-worker", own, "again")).toMatchObject({ exitCode: 0 });
  expect((await rig.agent("again")).env.MINE).toBeUndefined();
});

test("a fleet that a worker launches gets that worker's environment", async () => {
  const rig = await startRig();
  const outer = rig.write({ workers: [{ id: "caller", env: { MINE: "handed on" } }] }, {}, "outer");
  const inner = rig.write({ workers: [{ id: "child" }] }, {}, "inner");
  await rig.ok("launch", outer);
  await fleetAs(rig, await rig.agent("caller"))("launch", inner);
  expect((await rig.agent("child")).env.MINE).toBe("handed on");
});

test("a relaunched worker gets the value of an env_names variable from the command that relaunches it", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a", env_names: ["TOKEN"] }, { id: "running" }] });
  async function tokenAfter(TOKEN: string | undefined, ...command: string[]) {
    expect(await rig.fleetWith({ env: { TOKEN } }, ...command)).toMatchObject({ exitCode: 0 });
    const agent = await rig.agent("a");
    await agent.fail();
    await rig.workerUntil(root, "a", "FAILED");
    return agent.env.TOKEN;
  }
  expect(await tokenAfter("bad", "launch", root)).toBe("bad");
  expect(await tokenAfter("good", "relaunch-worker", root, "a")).toBe("good");
  expect(await tokenAfter(undefined, "relaunch-worker", root, "a")).toBe("good");
  expect(await tokenAfter("better", "message", root, "a", "Again.")).toBe("better");
});

test("a value from spawn --env stays until the operator exports a new one", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "running" }] });
  await rig.ok("launch", root);
  async function tokenAfter(TOKEN: string, ...command: string[]) {
    expect(await rig.fleetWith({ env: { TOKEN } }, ...command)).toMatchObject({ exitCode: 0 });
    const agent = await rig.agent("a");
    await agent.fail();
    await rig.workerUntil(root, "a", "FAILED");
    return agent.env.TOKEN;
  }
  expect(await tokenAfter("general", "spawn", "Task", "--fleet", root, "--id", "a", "--env", "TOKEN=own")).toBe("own");
  expect(await tokenAfter("general", "relaunch-worker", root, "a")).toBe("own");
  expect(await tokenAfter("new", "relaunch-worker", root, "a")).toBe("new");
  expect(await tokenAfter("general", "relaunch-worker", root, "a")).toBe("general");
});
