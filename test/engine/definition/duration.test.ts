import { expect, test } from "vitest";
import { parseDuration } from "../../../lib/engine/definition/parse/duration.ts";

test.each(Object.entries({ "90": 90, "90s": 90, "5m": 300, "1.5h": 5400, "7d": 604_800 }))(
  "%s is %d seconds",
  (text, seconds) => {
    expect(parseDuration(text)).toBe(seconds);
  },
);

test.each(["", "m", "-5", "5ms", "1,5h", "1e3"])("%j is not a duration", (text) => {
  expect(parseDuration(text)).toBeUndefined();
});
