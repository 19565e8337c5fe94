import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, type TestContext, test } from "vitest";
import { entriesOf, expectNoProcess, expectSoon, killRunner, startClusterRig } from "../../cluster/rig.ts";
import { makeRepository } from "../../support/repository.ts";
import { read } from "../../support/rig.ts";

/** Starts a process as agents start their tools: in its own session, and with no parent left. */
const DETACH = "setsid sleep 4242 >/dev/null 2>&1 </dev/null &";

/** Starts a worker `a` on a host. It has spent $0.30, has written a file and has a detached child. */
async function startWorker(context: TestContext, { host = {}, config = {} } = {}) {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const repo = makeRepository(join(rig.dir, "repo"));
  const root = rig.write({
    fleet_name: "f",
    hosts: { box: { ...box.entry, ...host } },
    config: { host: "box", type: "code-run", ...config },
    workers: [{ id: "a" }],
  });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  await agent.shell(`echo early > "$WORKER_OUTPUT_DIR/early.txt"; ${DETACH}`);
  await agent.respond({ usd: 0.3, text: "Under way." });
  await rig.workerUntil(root, "a", ({ cost }) => cost);

  const reconnecting = async () =>
    expect(await rig.workerUntil(root, "a", ({ detail, status }) => /reconn/.test(detail) || status !== "RUNNING")) //
      .toMatchObject({ status: "RUNNING", detail: expect.stringContaining("reconnecting to box") });
  /** Returns whether the agent and its child are each suspended. */
  const suspensions = async () =>
    (await box.processes())
      .filter(({ pid, command }) => pid === agent.pid || command === "sleep 4242")
      .map(({ isSuspended }) => isSuspended);
  const output = (name: string) => read(root, "workers/a/output", name);
  return { rig, box, repo, root, agent, reconnecting, suspensions, output };
}

const ISOLATED = { isolation: "worktree", repo: "../repo" };

for (const how of ["reset", "silence"] as const)
  test.concurrent(`a connection cut by ${how} suspends the agent's tree, which then goes on with not a byte lost or repeated`, async (context) => {
    const { rig, box, root, agent, reconnecting, suspensions } = await startWorker(context);
    const stream = () => readFileSync(join(root, "workers/a/session.jsonl"));
    const before = stream();
    const lines = Array.from({ length: 20_000 }, (_, index) => `${index} é😀\0\r\n`);
    const bytes = Buffer.concat([Buffer.from(lines.join("")), Buffer.from([0xff, 0xfe, 10])]);
    // The cut comes within a character.
    const half = bytes.indexOf("😀", bytes.length >> 1) + 2;
    await agent.write(bytes.subarray(0, half));
    box.cut(how);
    await agent.write(bytes.subarray(half));
    await reconnecting();
    await expectSoon(suspensions, [true, true]);

    box.restore();
    await expectSoon(suspensions, [false, false]);
    await rig.workerUntil(root, "a", ({ detail }) => !detail.includes("reconnecting"));
    await expectSoon(() => stream().length, before.length + bytes.length);
    expect(stream().equals(Buffer.concat([before, bytes]))).toBe(true);
    await agent.succeed({ usd: 0.15 });
    expect(await rig.settle(root)).toEqual({ a: "DONE" });
    expect(await rig.worker(root, "a")).toMatchObject({ cost: 0.45, retries: 0 });
    expect(rig.agents).toHaveLength(1);
    await expectNoProcess(box);
  });

test.concurrent("an agent outlives its host's sshd, and what it finishes meanwhile is DONE once sshd is back", async (context) => {
  const { rig, box, repo, root, agent, reconnecting, output } = await startWorker(context, { config: ISOLATED });
  await box.killSshd();
  await agent.shell('echo late | tee work.txt > "$WORKER_OUTPUT_DIR/late.txt"');
  await agent.succeed({ usd: 0.15, text: "Finished alone." });
  await reconnecting();

  await box.startSshd();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(await rig.worker(root, "a")).toMatchObject({ cost: 0.45, last_msg: "Finished alone." });
  expect([output("late.txt"), repo.show("fleet/f/a", "work.txt")]).toEqual(["late\n", "late"]);
  expect(rig.agents).toHaveLength(1);
  await expectNoProcess(box);
});

test.concurrent("when reconnect_seconds run out the worker is lost, and the host ends its tree unasked", async (context) => {
  const { rig, box, root } = await startWorker(context, { host: { reconnect_seconds: 12 } });
  box.cut("reset");
  expect(await rig.settle(root)).toEqual({ a: "FAILED lost" });
  expect(await rig.worker(root, "a")).toMatchObject({ cost: 0.3, detail: expect.stringContaining("box") });
  await expectNoProcess(box);
  expect(rig.agents).toHaveLength(1);
});

test.concurrent("a host that restarts loses its worker, which keeps its cost and its files and does not run again", async (context) => {
  const { rig, box, root, reconnecting, output } = await startWorker(context);
  await box.crash();
  await reconnecting();
  await box.boot();
  expect(await rig.settle(root)).toEqual({ a: "FAILED lost" });
  expect(await rig.worker(root, "a")).toMatchObject({ cost: 0.3, detail: expect.stringContaining("box") });
  expect(output("early.txt")).toBe("early\n");
  expect(rig.agents).toHaveLength(1);
  await expectNoProcess(box);
});

test.concurrent("kill ends the whole remote tree: at once while connected, and otherwise at the next connection", async (context) => {
  const { rig, box, root, agent, reconnecting, output } = await startWorker(context);
  await agent.onSignal("SIGTERM", null, null);
  expect(await rig.ok("view", root, "a")).toContain("Under way.");
  await rig.ok("kill", root, "a", "--force");
  expect(await rig.worker(root, "a")).toMatchObject({ status: "KILLED", cost: 0.3 });
  expect(output("early.txt")).toBe("early\n");
  await expectNoProcess(box);

  await rig.ok("relaunch-worker", root, "a");
  const second = await rig.agent("a");
  await second.shell(`echo stranded > "$WORKER_OUTPUT_DIR/stranded.txt"; ${DETACH}`);
  box.cut("reset");
  await reconnecting();
  await rig.ok("kill", root, "a", "--force");
  expect(await rig.settle(root)).toEqual({ a: "KILLED" });

  box.restore();
  await rig.ok("relaunch-worker", root, "a");
  const third = await rig.agent("a");
  const left = (await box.processes()).filter(({ pid, command }) => pid === second.pid || command === "sleep 4242");
  expect(left).toEqual([]);
  await third.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect([output("early.txt"), output("stranded.txt")]).toEqual(["early\n", "stranded\n"]);
  await expectNoProcess(box);
});

test.concurrent("when its runner is killed, a remote worker is stopped and lost, with its last output, files and work", async (context) => {
  const { rig, box, repo, root, agent, output } = await startWorker(context, { config: ISOLATED });
  await agent.shell("echo unfinished > work.txt");
  // The runner never sees this response.
  process.kill(entriesOf(root, "a", "started")[0].runner.pid, "SIGSTOP");
  await agent.respond({ usd: 0.15, text: "Last words." });
  killRunner(root, "a");
  await expectSoon(() => entriesOf(root, "a", "ended").length, 1);
  expect(await rig.worker(root, "a")).toMatchObject({ reason: "lost", cost: 0.45, last_msg: "Last words." });
  expect([output("early.txt"), repo.show("fleet/f/a", "work.txt")]).toEqual(["early\n", "unfinished"]);
  await expectNoProcess(box);
  expect(rig.agents).toHaveLength(1);
});
