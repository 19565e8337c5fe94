import { join } from "node:path";
import { expect, test } from "vitest";
import type { Rounds } from "../../../../lib/engine/journal/rounds.ts";
import { openResultsFile, rowOf } from "../../../../lib/engine/runner/optimize/results-file.ts";
import { folderWith } from "../../definition/rig.ts";

const ROUNDS: Rounds["list"] = [
  { number: 0, verdict: "baseline", comments: "", score: 9, commit: "a".repeat(40), at: 0 },
  { number: 1, verdict: "kept", comments: "A cache", score: 7, commit: "b".repeat(40), at: 1 },
];

test("the rows follow those of earlier runs, and a new runner neither repeats nor loses one", () => {
  const old = "commit\tmetric\tstatus\tdescription\nc0ffee1\t12\tkeep\tby the scripts";
  const path = join(folderWith({ "results.tsv": old }), "results.tsv");
  openResultsFile(path)(ROUNDS.slice(0, 1));
  expect(openResultsFile(path)(ROUNDS)).toBe(
    `${old}\naaaaaaa\t9\tkeep\tbaseline, measured at 1970-01-01T00:00:00.000Z\nbbbbbbb\t7\tkeep\tA cache\n`,
  );
});

test("what the agent says stays text in one cell", () => {
  const round = { number: 1, verdict: "dropped", score: 8, at: 0 } as const;
  expect(rowOf({ ...round, comments: "=SUM(A1)\tkeep\nx\t0\x1b[2J" })).toBe("-\t8\tdiscard\t'=SUM(A1) keep x 0\n");
});
