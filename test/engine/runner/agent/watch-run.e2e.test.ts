import { existsSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fleetPaths } from "../../../../lib/engine/journal/layout.ts";
import { withLock } from "../../../../lib/system/fs/lock.ts";
import { eventually, journalOf, read, startRig } from "../../../support/rig.ts";
import type { StandIn } from "../../../support/stand-ins.ts";

test.each([
  ["as the agent exits", (agent: StandIn) => agent.exit(0), 0.3],
  ["while the agent works", (agent: StandIn) => agent.respond({ usd: 0.15, tool: "make" }), 0.45],
])("what was spent stays in the journal and the ledger when the runner meets an error %s", async (_, act, cost) => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  await agent.respond({ usd: 0.3, text: "Half way.", tool: "make" });
  const { liveness } = await rig.until(root, (status) => status.workers[0]?.cost && status.liveness.launcher_pid);
  const supervisor = liveness.launcher_pid as number;

  // A link to itself makes the journal unreadable. The lock keeps the runner from recording the end until it is back.
  const { journal, lock } = fleetPaths(root);
  await withLock(lock, async () => {
    // The supervisor must not see this, or it would stop the runner.
    process.kill(supervisor, "SIGSTOP");
    try {
      renameSync(journal, `${journal}.aside`);
      symlinkSync(journal, journal);
      await act(agent);
      await eventually(() => existsSync(join(root, "workers/a/report.json")));
    } finally {
      renameSync(`${journal}.aside`, journal);
      process.kill(supervisor, "SIGCONT");
    }
  });

  await eventually(() => journalOf(root).some(({ type }) => type === "ended"));
  expect(await rig.worker(root, "a")).toMatchObject({ status: "FAILED", reason: "crashed", cost });
  expect(JSON.parse(await rig.ok("usage", "--json")).total.cost).toBe(cost);
  expect(read(root, "workers/a/result.md")).toBe("Half way.\n");
  await agent.gone;
});
