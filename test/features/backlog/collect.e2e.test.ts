import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { Fleet } from "../../../lib/engine/fleet.ts";
import { backlogStatus } from "../../../lib/features/backlog/status.ts";
import { removeLiveFolder } from "../../support/live-folders.ts";
import { makeRepository } from "../../support/repository.ts";
import { isLive, startRig } from "../../support/rig.ts";

async function startRun() {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "shop"));
  const backlog = async (...args: string[]) =>
    JSON.parse((await rig.fleetWith({ cwd: repo.path }, "backlog", ...args, "--json")).stdout);
  await backlog("add", "Fill the cart");
  const { root } = await backlog("run");
  return { rig, backlog, root, agent: await rig.agent("t1") };
}

test("a run that cannot be read for a moment goes on", async () => {
  const { rig, backlog, agent } = await startRun();
  for (const [name, value] of Object.entries(rig.env)) vi.stubEnv(name, value);
  const look = vi.spyOn(Fleet.prototype, "snapshot").mockRejectedValue(new Error("EMFILE: too many open files"));
  onTestFinished(() => {
    look.mockRestore();
    vi.unstubAllEnvs();
  });
  await expect(backlogStatus()).rejects.toThrow("EMFILE");
  expect((await backlog("status")).tasks).toMatchObject([{ id: "t1", state: "running" }]);
  expect(isLive(agent.pid)).toBe(true);
});

test("deleting a run's folder frees its items, and leaves no agent", async () => {
  const { backlog, root, agent } = await startRun();
  await removeLiveFolder(root);
  expect((await backlog("status")).tasks).toMatchObject([{ id: "t1", state: "ready", failures: 0 }]);
  await agent.gone;
});
