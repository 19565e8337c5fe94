import { mkdirSync, rmSync } from "node:fs";
import { beforeEach, expect, onTestFinished, test } from "vitest";
import { onWarning, warningsLogPath, warningsSince, warnOnFailure } from "../../../lib/engine/state-dir/warnings.ts";

let heard: string[];

beforeEach(() => {
  heard = [];
  rmSync(warningsLogPath(), { recursive: true, force: true });
  onTestFinished(onWarning((message) => heard.push(message)));
});

const failing = () => {
  throw new Error("no\nluck");
};

test("a failure that does not stop the work is reported once, and logged on one line", () => {
  expect(warnOnFailure("save a", () => 5)).toBe(5);
  expect([warnOnFailure("save b", failing), warnOnFailure("save b", failing)]).toEqual([undefined, undefined]);
  expect(heard).toEqual(["could not save b: no\nluck"]);
  expect(warningsSince(0)).toEqual([expect.stringMatching(/Z could not save b: no luck$/)]);
  expect(warningsSince(Date.now() + 60_000)).toEqual([]);
});

test("a warning that cannot be logged is still reported", () => {
  mkdirSync(warningsLogPath());
  warnOnFailure("save c", failing);
  expect(heard).toEqual([expect.stringMatching(/^could not save c: .*not saved in .*EISDIR/s)]);
});
