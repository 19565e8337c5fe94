import { expect, onTestFinished, test, vi } from "vitest";
import { resume } from "../../../lib/engine/control/pause.ts";
import { Fleet } from "../../../lib/engine/fleet.ts";
import { Journal } from "../../../lib/engine/journal/journal.ts";
import { startRig } from "../../support/rig.ts";

test("resume --lost names a worker that it reruns, also one that was lost after its first look", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  await rig.agent("a");
  const whileRunning = new Journal(root).read();
  await rig.tmux("kill-window", "-t", ":=a");
  await rig.until(root, ({ workers }) => workers[0].reason === "lost");

  for (const [name, value] of Object.entries({ ...rig.env, TMUX: undefined })) vi.stubEnv(name, value);
  const firstLook = vi.spyOn(Fleet.prototype, "state").mockResolvedValueOnce(whileRunning);
  onTestFinished(() => {
    firstLook.mockRestore();
    vi.unstubAllEnvs();
  });
  expect(await resume(new Fleet(root), { log: () => {} }, { lost: true })).toEqual(["a"]);
  await (await rig.agent("a")).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
});
