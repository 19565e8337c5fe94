import { expect, test } from "vitest";
import { Journal } from "../../../lib/engine/journal/journal.ts";
import { eventually, isLive, journalOf, startRig } from "../../support/rig.ts";

const runnersOf = (root: string) => journalOf(root).flatMap((entry) => entry.runner?.pid ?? []);

/** With the lock in our hand, so that it cannot hang with the lock in its own. */
const hangSupervisor = (root: string) =>
  new Journal(root).withLock(({ supervisor }) => {
    const pid = supervisor?.pid as number;
    process.kill(pid, "SIGSTOP");
    return pid;
  });

test("a runner that goes on to the next worker takes nothing of the first along", async () => {
  const rig = await startRig();
  const root = rig.write({
    workers: [
      { id: "a", env: { OWN: "a" }, timeout_seconds: 600 },
      { id: "b", depends_on: ["a"] },
    ],
  });
  await rig.ok("launch", root);
  const a = await rig.agent("a");
  await rig.fleetWith({ env: { LATER: "yes" } }, "resume", root);
  await a.succeed({ usd: 0.3, text: "words of the first" });

  const b = await rig.agent("b");
  await b.respond({ text: "words of the second", tool: "ls" });
  await rig.workerUntil(root, "b", ({ last_msg }) => last_msg);
  expect(new Set(runnersOf(root)).size).toBe(1);
  expect([b.env.OWN, b.env.LATER]).toEqual([undefined, "yes"]);
  expect((await rig.tmux("list-windows", "-F", "#W")).stdout.split("\n")).toEqual(["monitor", "b"]);
  const pane = JSON.parse(await rig.ok("view", root, "b", "--json"));
  expect([pane.source, pane.lines[0]]).toEqual(["pane", expect.stringMatching(/^b · claude/)]);
  expect(pane.lines.join("\n")).not.toContain("words of the first");

  await rig.ok("kill", root, "b");
  expect((await rig.status(root)).workers).toMatchObject([
    { status: "DONE", cost: 0.3 },
    { status: "KILLED", cost: 0 },
  ]);
});

test("a runner that stands by for a supervisor that hangs leaves, and the next worker gets a new one", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }] });
  await rig.ok("launch", root);
  const a = await rig.agent("a");
  const supervisor = await hangSupervisor(root);
  await a.succeed();
  await eventually(() => !isLive(runnersOf(root)[0]));
  process.kill(supervisor, "SIGCONT");
  await (await rig.agent("b")).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
});

test("a worker that is relaunched while its runner still stands by is not closed with that window", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  const first = await rig.agent("a");
  const supervisor = await hangSupervisor(root);
  await first.succeed();
  await eventually(() => journalOf(root).at(-1).type === "ended");
  new Journal(root).append({ type: "queued", workers: ["a"] });
  process.kill(supervisor, "SIGCONT");
  await (await rig.agent("a")).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
});
