import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { eventually, journalOf, type Rig, startRig } from "../support/rig.ts";

const HOUR = 3600;

/** Returns a function that makes the clocks of the rig's processes jump, as when a Mac wakes. */
function lid(rig: Rig): (seconds: number) => void {
  const path = join(rig.dir, "slept");
  writeFileSync(path, Buffer.alloc(4));
  return (seconds) => writeFileSync(path, Int32Array.of(seconds), { flag: "r+" });
}

test("eight hours of sleep count toward no timeout, nor STUCK, nor the elapsed time", async () => {
  const rig = await startRig();
  const sleepFor = lid(rig);
  const root = rig.write({ workers: [{ id: "a", timeout_seconds: HOUR }] });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  await eventually(() => journalOf(root).some(({ type }) => type === "supervising"));
  const waiting = rig.fleet("wait", root, "--timeout", `${HOUR}`);
  await agent.respond({ text: "Working.", tool: "ls" });
  await rig.workerUntil(root, "a", ({ last_msg }) => last_msg);

  sleepFor(8 * HOUR);
  await eventually(() => journalOf(root).some(({ type }) => type === "slept" || type === "ended"));
  const awake = await rig.worker(root, "a");
  expect(awake.status).toBe("RUNNING");
  expect(awake.elapsed_seconds).toBeLessThan(120);
  await agent.succeed();
  expect((await waiting).exitCode).toBe(0);
  expect((await rig.worker(root, "a")).elapsed_seconds).toBeLessThan(120);
});

test("after a sleep the time limit still holds", async () => {
  const rig = await startRig();
  const sleepFor = lid(rig);
  const root = rig.write({ workers: [{ id: "a", timeout_seconds: 5 }] });
  await rig.ok("launch", root);
  await rig.agent("a");
  sleepFor(HOUR);
  expect(await rig.settle(root)).toEqual({ a: "FAILED timeout" });
  expect((await rig.worker(root, "a")).elapsed_seconds).toBeLessThan(120);
});
