import { expect, test } from "vitest";
import { firstUnreviewed, readReview, verdictIn } from "../../../lib/engine/journal/review-files.ts";
import { folderWith } from "../definition/rig.ts";

test.each([
  ["verdict: lgtm", "approve"],
  ["# Review\r\n\r\n## **Verdict:** LGTM \r\nGood.", "approve"],
  ["**Final verdict**:\tL G T M", "approve"],
  ["VERDICT: Escalate", "escalate"],
  ["verdict: iterate\nverdict: lgtm", "revise"],
  ["verdict: not lgtm", "revise"],
  ["verdict: lgtm | iterate | escalate", "revise"],
  ["verdict:\nlgtm", "revise"],
  ["lgtm", undefined],
])("the review %j has the verdict %s", (review, verdict) => {
  expect(verdictIn(review)).toBe(verdict);
});

test.each(["2/review.md", "2/review-2.md", "review-2.md"])("%s counts as the second review", (name) => {
  const folder = folderWith({ "1/review.md": "verdict: iterate", [name]: "verdict: lgtm" });
  expect(readReview(folder, 2)).toEqual({ verdict: "approve", comments: "verdict: lgtm" });
  expect(firstUnreviewed(folder)).toBe(3);
});

test("the next review goes into the highest folder if that has none", () => {
  expect(firstUnreviewed(folderWith({}))).toBe(1);
  expect(firstUnreviewed(folderWith({ "9/review.md": "", "10/notes.md": "" }))).toBe(10);
});

test("a review without a verdict asks for another round", () => {
  expect(readReview(folderWith({ "1/review.md": "Fine." }), 1)).toEqual({ verdict: "revise", comments: "Fine." });
});
