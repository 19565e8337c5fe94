import { expect, test } from "vitest";
import { nearest } from "../../../lib/engine/definition/diagnostics/nearest.ts";

test.each([
  ["stauts", "status"],
  ["lanch", "launch"],
  ["KILL", "kill"],
  ["relaunch", "relaunch-worker"],
  ["relaunchWorker", "relaunch-worker"],
  ["deploy", undefined],
  ["x", undefined],
])("%s is taken for %s", (typed, meant) => {
  expect(nearest(typed, ["launch", "status", "kill", "relaunch-worker", "y"])).toBe(meant);
});
