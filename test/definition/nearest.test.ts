import { expect, test } from "vitest";
import { nearest } from "../../lib/definition/nearest.ts";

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
