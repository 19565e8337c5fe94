import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isLive, put, read, startRig } from "../../support/rig.ts";
import { listen } from "../../support/terminal.ts";

const CHAIN = { workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }] };

test("a killed worker keeps its cost and blocks its dependent, until it is edited and relaunched", async () => {
  const rig = await startRig();
  const root = rig.write(CHAIN, { a: "First try." });
  await rig.ok("launch", root);
  const first = await rig.agent("a");
  await first.respond({ usd: 0.3, tool: "make" });
  await first.onSignal("SIGINT", first.result({ subtype: "error_during_execution", is_error: true }), 1);
  expect((await rig.fleet("relaunch-worker", root, "a")).exitCode).toBe(3);
  expect((await rig.fleet("accept", root, "a")).exitCode).toBe(3);

  expect(await rig.ok("kill", root, "a")).toBe("Stopped: a is KILLED.");
  expect((await rig.status(root)).workers).toMatchObject([
    { status: "KILLED", cost: 0.3, cost_estimated: false },
    { status: "BLOCKED", reason: "dependency", waiting_for: ["a"] },
  ]);

  put(join(root, "workers/a/prompt.md"), "Second try.");
  rig.write({ workers: [{ id: "a", max_budget_usd: 2 }, CHAIN.workers[1]] });
  expect((await rig.fleet("relaunch-worker", root, "a")).stderr).toContain("max_budget_usd");
  const second = await rig.agent("a");
  expect(second.prompt.split("\n\n")).toEqual(["Second try.", expect.stringContaining("FLEET: failed")]);
  expect(second.argv.join(" ")).toContain("--max-budget-usd 2 ");
  await second.succeed();
  await (await rig.agent("b")).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
  expect(await rig.ok("kill", root, "a")).toBe("Nothing to kill: a is DONE.");
});

test("kill all needs --force without a terminal, removes session and name, and relaunch-worker still works", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  expect(await rig.fleet("kill", "fleet", "all")).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("--force"),
  });
  expect(JSON.parse(await rig.ok("list", "--json"))).toMatchObject([{ name: "fleet", root, state: "running" }]);
  expect(isLive(agent.pid)).toBe(true);

  expect(JSON.parse(await rig.ok("kill", "fleet", "all", "--force", "--json")).killed).toEqual(["a"]);
  await agent.gone;
  expect((await rig.tmux("list-sessions")).stdout).toBe("");
  expect(await rig.ok("list", "--json")).toBe("[]");

  expect((await rig.fleet("relaunch-worker", root, "all")).exitCode).toBe(2);
  await rig.ok("relaunch-worker", root, "a");
  await (await rig.agent("a")).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
});

test("accept calls a failed worker DONE, and its dependent starts", async () => {
  const rig = await startRig();
  const root = rig.write(CHAIN);
  await rig.ok("launch", root);
  await (await rig.agent("a")).fail();
  await rig.settle(root);
  expect((await rig.fleet("accept", root, "b")).exitCode).toBe(2);
  expect(await rig.ok("accept", root, "a")).toBe("Accepted: a is DONE accepted.");
  await (await rig.agent("b")).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE accepted", b: "DONE" });
  expect(JSON.parse(read(root, "workers/a/status.json")).status).toBe("DONE");
});

test("wait takes single workers, exits 124 when its time runs out, and says what holds it up", async () => {
  const rig = await startRig();
  const root = rig.write({
    workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }, { id: "c" }, { id: "d", depends_on: ["c"] }],
  });
  expect(await rig.fleet("wait", root)).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining(`fleet launch ${root}`),
  });
  await rig.ok("launch", root);
  await (await rig.agent("a")).fail();
  expect((await rig.fleet("wait", root, "a", "b")).exitCode).toBe(1);
  expect(await rig.fleet("wait", root, "--timeout", "0")).toMatchObject({
    exitCode: 124,
    stderr: "The time ran out, waiting for c, d.",
  });

  expect(JSON.parse(await rig.ok("pause", root, "--json"))).toMatchObject({ fleet_root: root, paused: true });
  const waiting = rig.fleet("wait", root, "d");
  await listen(waiting, "stderr")("d is BLOCKED paused");
  await rig.ok("resume", root);
  await (await rig.agent("c")).succeed();
  await (await rig.agent("d")).succeed();
  expect((await waiting).exitCode).toBe(0);
});

test("reset refuses a running fleet, and later moves the results to an archive that reads as a fleet", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] }, { a: "Keep me." });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  await agent.shell('echo work > "$WORKER_OUTPUT_DIR/notes.md"');
  expect((await rig.fleet("reset", root)).exitCode).toBe(3);
  await agent.succeed({ usd: 0.15 });
  await rig.settle(root);

  const { archive } = JSON.parse(await rig.ok("reset", root, "--json"));
  expect(archive).toContain(join(root, "archive/"));
  expect(read(archive, "workers/a/output/notes.md")).toBe("work\n");
  expect(await rig.worker(archive, "a")).toMatchObject({ status: "DONE", cost: 0.15 });
  expect(readdirSync(join(root, "workers/a"))).toEqual(["prompt.md"]);
  expect(existsSync(join(root, "logs/events.jsonl"))).toBe(false);
  expect(await rig.worker(root, "a")).toMatchObject({ status: "PENDING", cost: 0 });
});

test("a silent worker shows as STUCK, is left alone, and is RUNNING again once it speaks", async () => {
  const rig = await startRig();
  const root = rig.write({ config: { stuck_after_seconds: 2 }, workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  const { attention } = await rig.until(root, ({ summary }) => summary.stuck === 1);
  expect(attention).toMatchObject([{ worker: "a", command: "fleet view fleet a" }]);
  const speaking = setInterval(() => agent.socket.write('{"do":"write","fd":2,"base64":"Lgo="}\n'), 200);
  await rig.workerUntil(root, "a", "RUNNING").finally(() => clearInterval(speaking));
  expect(isLive(agent.pid)).toBe(true);
});
