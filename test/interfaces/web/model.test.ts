import fc from "fast-check";
import { expect, test } from "vitest";
import { STATUSES, type Status } from "../../../lib/engine/status/constants.ts";
import type { FleetStatus } from "../../../lib/engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../../lib/engine/status/schemas/worker.ts";
import { applyEvent } from "../../../lib/interfaces/web/data/apply-event.ts";
import { findFleet, fleetParamOf } from "../../../lib/interfaces/web/data/fleet-param.ts";
import { edgePath, layOut, NODE } from "../../../lib/interfaces/web/graph/layout.ts";
import { blockersOf } from "../../../lib/interfaces/web/model/blockers.ts";
import { BY_URGENCY, filterWorkers, nextSort, sortIn, sortWorkers } from "../../../lib/interfaces/web/model/listing.ts";
import { spendOf } from "../../../lib/interfaces/web/model/money.ts";
import { notificationsBetween } from "../../../lib/interfaces/web/model/notifications.ts";
import { timeScale } from "../../../lib/interfaces/web/timeline/time-scale.ts";
import { rowsIn } from "../../../lib/interfaces/web/ui/viewport.ts";

const worker = (id: string, status: Status, depends_on: string[] = [], more: Partial<WorkerStatus> = {}) =>
  ({ id, status, depends_on, reason: null, cost: 0, ...more }) as WorkerStatus;

const fleet = (more: object) =>
  ({
    fleet_name: "f",
    fleet_root: "/f",
    workers: [],
    attention: [],
    settled: false,
    ...more,
  }) as unknown as FleetStatus;

const ids = (workers: readonly WorkerStatus[]) => workers.map(({ id }) => id);

test("a blocker counts each worker that waits on it once, and one that needs the operator comes first", () => {
  const blockers = blockersOf([
    worker("end", "BLOCKED", ["left", "right", "broken"]),
    worker("left", "PENDING", ["slow"]),
    worker("right", "PENDING", ["slow"]),
    worker("slow", "RUNNING", ["first"]),
    worker("first", "DONE"),
    worker("broken", "FAILED"),
    worker("tolerated", "FAILED"),
    worker("went-on", "RUNNING", ["tolerated"]),
  ]);
  expect(blockers.map(({ worker, waiting }) => `${worker.id} ${waiting}`)).toEqual(["broken 1", "slow 3"]);
});

test("the head of a chain of 5,000 holds up all the others", () => {
  const chain = Array.from({ length: 5000 }, (_, i) => worker(`w${i}`, "PENDING", i > 0 ? [`w${i - 1}`] : []));
  expect(blockersOf(chain)).toEqual([{ worker: chain[0], waiting: 4999 }]);
});

test("in a graph of any size no nodes overlap, nothing sticks out, and every edge runs to the right", () => {
  const picks = (least: number, most: number) =>
    fc.array(fc.array(fc.nat(), { maxLength: 3 }), { minLength: least, maxLength: most, size: "max" });
  const nameOf = (index: number) => ["constructor", "__proto__"][index] ?? `w${index}`;
  const property = fc.property(fc.oneof(picks(1, 12), picks(150, 300)), (all) => {
    const workers = all.map((own, index) => ({
      id: nameOf(index),
      depends_on: index === 0 ? [] : [...new Set(own.map((pick) => nameOf(pick % index)))],
    }));
    const layout = layOut(workers);
    const points = [...layout.nodes.values()];
    expect(points).toHaveLength(workers.length);
    const isAmiss = ({ x, y }: { x: number; y: number }, index: number) =>
      !(x >= 0 && y >= 0 && x + NODE.width <= layout.width && y + NODE.height <= layout.height) ||
      points.slice(0, index).some((other) => Math.abs(other.x - x) < NODE.width && Math.abs(other.y - y) < NODE.height);
    expect(points.filter(isAmiss)).toEqual([]);
    expect([...layout.crossings.values()].flat().filter(({ y }) => y <= 0 || y >= layout.height)).toEqual([]);
    for (const { id, depends_on } of workers) {
      for (const from of depends_on) {
        expect(layout.nodes.get(from).x + NODE.width).toBeLessThan(layout.nodes.get(id).x);
        expect(edgePath(layout, from, id)).toMatch(/^M[\d. Ch]+$/);
      }
    }
  });
  const withAnEdgeAboveAllNodes = [[], [0], [], [1, 2, 0], [], [2], [3, 2, 1], []];
  fc.assert(property, { numRuns: 40, examples: [[withAnEdgeAboveAllNodes]] });
});

test("the URL filters and sorts the workers, with unknown costs last, and nonsense in it is ignored", () => {
  const workers = [
    worker("w10", "DONE", [], { cost: 1, provider: "codex" }),
    worker("w9", "FAILED", [], { cost: null, provider: "codex" }),
    worker("w2", "RUNNING", [], { cost: 3 }),
  ];
  const listed = (query: string) => {
    const url = new URLSearchParams(query);
    return ids(sortWorkers(filterWorkers(workers, url), sortIn(url), () => null));
  };
  expect(listed("sort=worker")).toEqual(["w2", "w9", "w10"]);
  expect(listed("sort=cost")).toEqual(["w10", "w2", "w9"]);
  expect(listed("sort=-cost")).toEqual(["w2", "w10", "w9"]);
  expect(listed("status=failed,RUNNING&q=CODEX+w")).toEqual(["w9"]);
  expect(listed("status=nonsense&sort=constructor")).toEqual(ids(workers));
  const clicks = ["", "-cost", "cost"].map((sort) => nextSort(sortIn(new URLSearchParams({ sort })), "cost"));
  expect(clicks).toEqual(["-cost", "cost", null]);
});

test("the workers can be filtered by every status that the engine has", () => {
  expect(BY_URGENCY.toSorted()).toEqual(STATUSES.toSorted());
});

test("a night between two attempts takes a small part of the timeline", () => {
  const night = 36_000_000;
  const scale = timeScale(
    [
      [night, night + 60_000],
      [0, 60_000],
      [10_000, 20_000],
    ],
    8,
  );
  expect([0, 60_000, night, night + 60_000].map((time) => scale.position(time).toFixed(2))).toEqual([
    "0.00",
    "0.48",
    "0.52",
    "1.00",
  ]);
  expect(scale.breaks).toMatchObject([{ ms: night - 60_000 }]);
  expect(scale.ticks.map(({ time }) => time % night)).toEqual([0, 30_000, 60_000, 30_000, 60_000]);
  expect(timeScale([[5, 5]], 8).position(5)).toBe(0);
});

test("a long list draws the rows in sight, also just after it has shrunk", () => {
  const viewport = { left: 0, top: 4000, width: 800, height: 400 };
  expect(rowsIn(viewport, 40, 1000)).toEqual([95, 118]);
  expect(rowsIn(viewport, 40, 3)).toEqual([0, 3]);
});

test("a notification tells of new trouble once, and of a fleet that is done", () => {
  const stuck = (text: string) => fleet({ attention: [{ worker: "a", text, command: null }] });
  const news = (before: FleetStatus, after: FleetStatus) =>
    notificationsBetween([before], [after]).map(({ text }) => text);
  const done = { settled: true, summary: { done: 2, total: 2, total_cost: 3.675, cost_estimated: true } };
  expect(news(fleet({}), stuck("a is silent for 15m"))).toEqual(["a is silent for 15m"]);
  expect(news(stuck("a is silent for 15m"), stuck("a is silent for 16m"))).toEqual([]);
  expect(news(fleet({}), fleet(done))).toEqual(["2 of 2 done, for ~$3.67"]);
  expect(news(fleet(done), fleet(done))).toEqual([]);
  const failed = { workers: [worker("a", "FAILED")], attention: [{ worker: "a", text: "a failed", command: null }] };
  const silent = { ...stuck("a is silent"), workers: [worker("a", "STUCK")] };
  expect(news(silent, fleet(failed))).toEqual(["a failed"]);
});

test("a spend that nobody could count is shown as unknown, not as nothing", () => {
  const summary = { total_cost: 0, cost_estimated: true };
  expect(spendOf(fleet({ summary, workers: [worker("a", "DONE", [], { cost: null })] }))).toBe("?");
});

test("two fleets of one name are told apart by their folders, in URLs and in events", () => {
  const fleets = ["/a", "/b"].map((fleet_root) => fleet({ fleet_root, workers: [worker("w", "RUNNING")] }));
  expect([fleetParamOf(fleets[1], fleets), fleetParamOf(fleets[1], [fleets[1]])]).toEqual(["/b", "f"]);
  expect([findFleet("/b", fleets), findFleet("f", fleets)]).toEqual([fleets[1], undefined]);
  const data = { fleet: "/b", fleet_root: "/b", worker: worker("w", "DONE") };
  const after = applyEvent({ fleets } as never, { name: "worker-update", data });
  expect(after?.fleets.map(({ workers }) => workers[0].status)).toEqual(["RUNNING", "DONE"]);
});
