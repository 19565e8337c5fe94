import { expect, test } from "vitest";
import { lastScoreIn } from "../../../../lib/engine/runner/gates/score.ts";

test.each([
  ["took 12.5ms", "12.5"],
  ["3 runs, p95: 1,234.5 ops/s", "1,234.5"],
  ["loss=-1.5e-3.", "-1.5e-3"],
  ["1,2,3", "3"],
  ["run 2: NaN", "NaN"],
  ["0.25 (info: sha256, p95)", "0.25"],
  ["no figures", undefined],
])("the score in %j is its last number", (line, score) => expect(lastScoreIn(line, undefined)).toBe(score));

test("a pattern names the score, by its group or else by its whole match", () => {
  expect(lastScoreIn("val_bpb: 0.99 in 300 s", /val_bpb: (\S+)/g)).toBe("0.99");
  expect(lastScoreIn("7 ms, 2 runs", /\d+ ms/g)).toBe("7");
  expect(lastScoreIn("300 s", /val_bpb: (\S+)/g)).toBeUndefined();
});
