import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { entryPath } from "../../../lib/system/package.ts";
import { fleetAs, jsonOf, optionOf } from "../../support/handing-out.ts";
import { makeRepository } from "../../support/repository.ts";
import { eventually, put, type Rig, read, startRig } from "../../support/rig.ts";

const deliveryOf = async (sending: ReturnType<Rig["fleet"]>) => (await jsonOf(sending)).delivery;

/** Every numbered message that the worker's runs were given. */
const received = (rig: Rig, id: string) =>
  rig.agents.filter(({ env }) => env.WORKER_ID === id).flatMap(({ prompt }) => prompt.match(/#\d+/g) ?? []);

test("a message reaches a waiting, a running and an ended worker once, even if the supervisor dies", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }] });
  const send = (...args: string[]) => deliveryOf(rig.fleet("message", root, ...args, "--json"));
  expect(await send("b", "#1", "--type", "handoff")).toBe("with-prompt");
  await rig.ok("launch", root);
  const first = await rig.agent("a");
  expect(await send("a", "#2")).toBe("after-run");
  process.kill((await rig.status(root)).liveness.launcher_pid as number, "SIGKILL");
  await first.succeed({ usd: 0.25 });

  const second = await rig.agent("a");
  expect([optionOf(second, "--resume"), optionOf(second, "--max-budget-usd")]).toEqual([first.conversation, "0.75"]);
  expect((await rig.status(root)).workers).toMatchObject([{ status: "RUNNING", retries: 0 }, { status: "PENDING" }]);
  await second.succeed();

  const b = await rig.agent("b");
  expect(b.prompt).toMatch(/^Do b\..*Message from the operator \(handoff\):\n#1/s);
  expect(await deliveryOf(fleetAs(rig, b)("message", "a", "#3", "--json"))).toBe("next-attempt");
  await b.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });

  expect(await send("a", "#4")).toBe("follow-up");
  const third = await rig.agent("a");
  expect(third.prompt).toBe("Message from worker b:\n#3\n\nMessage from the operator:\n#4");
  expect(optionOf(third, "--resume")).toBe(first.conversation);
  expect([received(rig, "a"), received(rig, "b")]).toEqual([["#2", "#3", "#4"], ["#1"]]);
});

test("a message is not lost during verification, a wait for a usage limit, or a race with the worker's end", async () => {
  const rig = await startRig();
  const verify = "touch verifying; until [ -e go ]; do sleep 0.05; done";
  const root = rig.write({
    workers: [{ id: "checked", verify }, { id: "racer" }, { id: "limited", on_usage_limit: "wait" }],
  });
  const send = (...args: string[]) => deliveryOf(rig.fleet("message", root, ...args, "--json"));
  await rig.ok("launch", root);
  await (await rig.agent("checked")).succeed();
  await eventually(() => existsSync(join(root, "verifying")));
  expect(await send("checked", "#1")).toBe("after-run");
  put(join(root, "go"), "");
  await (await rig.agent("checked")).succeed();

  const racing = ["#2", "#3", "#4"].map((text) => send("racer", text));
  await Promise.race(racing);
  do await (await rig.agent("racer")).succeed();
  while (
    received(rig, "racer").length < racing.length ||
    rig.agents.some(({ env, socket }) => env.WORKER_ID === "racer" && !socket.closed)
  );
  await Promise.all(racing);

  const limited = await rig.agent("limited");
  const resetsAt = Date.now() / 1000 + 2;
  await limited.emit({ type: "rate_limit_event", rate_limit_info: { status: "rejected", resetsAt } });
  await limited.fail({ text: "You've hit your limit" });
  await send("limited", "#5");
  await (await rig.agent("limited")).succeed();
  if (received(rig, "limited").length === 0) await (await rig.agent("limited")).succeed();

  expect(await rig.settle(root)).toEqual({ checked: "DONE", racer: "DONE", limited: "DONE" });
  const all = ["checked", "racer", "limited"].map((id) => received(rig, id).sort());
  expect(all).toEqual([["#1"], ["#2", "#3", "#4"], ["#5"]]);
});

test("a message that no model answered waits for the next attempt, and one during verify comes before the merge", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  repo.sh("git branch topic");
  const verify = 'test -e "$FLEET_ROOT/told" || { touch "$FLEET_ROOT/told"; "$FLEET" message w "And two."; }';
  const worker = { id: "w", isolation: "worktree", repo: repo.path, base_branch: "topic", merge: "auto", verify };
  const root = rig.write({ workers: [{ ...worker, env: { FLEET: entryPath("fleet") } }] });
  await rig.ok("message", root, "w", "First of all, one.");
  await rig.ok("launch", root);
  await (await rig.agent("w")).exit(1);
  await rig.settle(root);

  // Nor does it matter that the base of a worker that has run is gone.
  repo.sh("git branch -m topic fleet-merged/fleet");
  await rig.ok("relaunch-worker", root, "w");
  for (const [words, file] of [
    ["First of all, one.", "one"],
    ["And two.", "two"],
  ]) {
    const agent = await rig.agent("w");
    expect([agent.prompt, repo.files("fleet-merged/fleet")]).toEqual([expect.stringContaining(words), ["shared.txt"]]);
    await agent.shell(`touch ${file}`);
    await agent.succeed();
  }
  expect(await rig.settle(root)).toEqual({ w: "DONE" });
  expect(JSON.parse(read(root, "workers/w/report.json")).files_changed).toEqual(["one", "two"]);
});
