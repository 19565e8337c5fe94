import { expect, test } from "vitest";
import type { Worker } from "../../../lib/engine/definition/definition.ts";
import type { Host } from "../../../lib/engine/definition/host.ts";
import { latestAttempt } from "../../../lib/engine/journal/state.ts";
import { changeKeyOf } from "../../../lib/engine/status/change-key.ts";
import { statusOf } from "../../../lib/engine/status/status.ts";
import { renderStatus } from "../../../lib/interfaces/render/status-table.ts";
import { definitionOf, farHost, modelFleet } from "../../support/fleet-model.ts";

function fleetOn(...hosts: Host[][]) {
  const workers = hosts.map((host, index) => ({ id: `w${index}`, host }));
  const definition = definitionOf(workers, { stuck_after_seconds: 60 });
  const fleet = modelFleet(definition);
  return {
    ...fleet,
    first: definition.workers[0] as Worker,
    report: (event: object) => fleet.record({ ...event, worker: "w0", token: latestAttempt(fleet.state, "w0")?.token }),
    workers: () => statusOf(fleet.snapshot()).workers,
    table: () => renderStatus(statusOf(fleet.snapshot()), { stream: { columns: 120 } }).join("\n"),
  };
}

test("a stalled worker is RUNNING and says why, and that time is neither work nor silence", () => {
  const fleet = fleetOn([farHost("big", 0)]);
  const after = (seconds: number) => {
    fleet.clock.now += seconds * 1000;
    return fleet.workers()[0];
  };
  fleet.start(fleet.first, "big");
  fleet.spend("w0", 0, "Reading the code.");
  after(10);
  fleet.report({ type: "stalled", why: "queued on big: Priority" });
  after(500);
  fleet.report({ type: "stalled", why: "queued on big: Resources" });
  const detail = "queued on big: Resources";
  expect(after(500)).toMatchObject({ status: "RUNNING", stalled: true, detail, host: "big", elapsed_seconds: 10 });
  expect(fleet.table()).toMatch(/STATE +HOST.*\nw0 +RUNNING +big .* queued on big: Resources/);

  fleet.report({ type: "stalled", why: null });
  expect(after(59)).toMatchObject({ status: "RUNNING", stalled: false, detail: "running", elapsed_seconds: 69 });
  expect(fleet.table()).toContain("Reading the code.");
  expect(after(1)).toMatchObject({ status: "STUCK", detail: expect.stringMatching(/^silent for 1m/) });
});

test("to a watcher, a new reason for a stall is a change, and the passing of time is not", () => {
  const fleet = fleetOn([farHost("big", 0)]);
  const gistAfter = (seconds: number) => {
    fleet.clock.now += seconds * 1000;
    return changeKeyOf(statusOf(fleet.snapshot()));
  };
  fleet.start(fleet.first, "big");
  fleet.report({ type: "stalled", why: "queued on big" });
  const queued = gistAfter(1);
  expect(gistAfter(500)).toBe(queued);
  fleet.report({ type: "stalled", why: "queued on big as job 7: Priority" });
  expect(gistAfter(0)).not.toBe(queued);

  fleet.report({ type: "stalled", why: null });
  const stuck = gistAfter(60);
  expect(stuck).toContain("STUCK");
  expect(gistAfter(500)).toBe(stuck);
});

test("a worker whose hosts are full names them, and the table has no HOST column without hosts", () => {
  const [a, b] = [farHost("a", 1), farHost("b", 1)];
  const fleet = fleetOn([a], [a], [b], [a, b], []);
  fleet.start(fleet.first, "a");
  expect(fleet.workers()).toMatchObject([
    { status: "RUNNING", host: "a" },
    { status: "PENDING", host: "a", detail: "waits for a free slot on a (1 at once)" },
    { detail: "about to start" },
    { host: null, detail: "waits for a free slot on a (1 at once), b (1 at once)" },
    { host: null, detail: "about to start" },
  ]);
  expect(fleetOn([], []).table()).not.toContain("HOST");
});

test("a parent that waits for its child gives up its slot on the host", () => {
  const fleet = fleetOn([farHost("a", 1)], [farHost("a", 1)]);
  fleet.start(fleet.first, "a");
  expect(fleet.plan().start).toEqual([]);
  fleet.report({ type: "delegated", child: "w1", capUsd: 0.5, isAwaited: true });
  expect([...fleet.plan().hosts]).toMatchObject([["w1", { name: "a" }]]);
});
