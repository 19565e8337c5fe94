import { expect, test } from "vitest";
import { endOfWaiting } from "../../../lib/engine/scheduler/judging/judgement.ts";
import { candidates, judgedFleet } from "../../support/rounds-model.ts";

// Each attempt of this model costs $0.25.

const hard = (max_budget_fleet: number) => ({ max_budget_fleet, fleet_budget_mode: "hard" });
const starting = (fleet) => fleet.snapshot().plan.start.map(({ id }) => id);

test("an author whose cap fits a hard budget only without its reviewers' is BLOCKED, and names the sum", () => {
  const review = [{ max_budget_usd: 0.5 }, { max_budget_usd: 0.4 }];
  const fleet = judgedFleet([{ id: "first" }, { id: "cart", depends_on: ["first"], review }], hard(2));
  fleet.end("first");
  expect(fleet.worker("cart")).toMatchObject({
    status: "BLOCKED",
    reason: "fleet-budget",
    detail: "its cap and those of its reviewers, $1.90 together, do not fit: $0.2500 of the fleet's $2.00 is spent",
  });
});

test("what a hard budget keeps for a review goes to no other worker, until that review has approved", () => {
  const fleet = judgedFleet([{ id: "cart", review: true, priority: 0 }, { id: "other" }], hard(2.5));
  fleet.submit("cart", "review");
  expect(starting(fleet)).toEqual(["cart.review"]);
  fleet.review("cart.review", "approve");
  expect(starting(fleet)).toEqual(["cart", "other"]);
});

test("an author is not sent back once its reviewer has spent its cap", () => {
  const fleet = judgedFleet([{ id: "cart", review: { max_budget_usd: 0.25 } }]);
  fleet.submit("cart", "review");
  fleet.review("cart.review", "revise", "Round down.");
  expect(fleet.state.workers.get("cart").attempts[0].ruling).toMatchObject({
    outcome: { reason: "review", detail: expect.stringContaining("cart.review has spent its cap: Round down.") },
  });
});

test("a loop whose judge is skipped approves nothing", () => {
  const fleet = judgedFleet([
    { id: "survey", result_schema: { type: "object" } },
    { id: "design" },
    { id: "build", depends_on: ["design"], when: "survey.go" },
    { id: "check", depends_on: ["build"], loop: { from: "design" } },
  ]);
  fleet.end("survey", undefined, { result: { value: { go: false } } });
  fleet.submit("design", "loop");
  expect(fleet.worker("design")).toMatchObject({
    status: "FAILED",
    detail: expect.stringContaining("check was skipped"),
  });
});

test("a judge is asked again if a candidate that it was shown is killed, since its labels then mean others", () => {
  const fleet = judgedFleet(candidates({ judge: true }));
  for (const id of ["sort.1", "sort.2", "sort.3"]) fleet.submit(id, "pick");
  fleet.start("sort.judge");
  fleet.record(endOfWaiting(fleet.state, "sort.1", { status: "KILLED" }));
  fleet.end("sort.judge", undefined, { result: { value: { winner: "A" } } });
  expect(fleet.state.workers.get("sort").winner).toBeUndefined();
  expect(starting(fleet)).toEqual(["sort.judge"]);
});

test("a judge that gave no answer is asked again only when its group is launched again", () => {
  const fleet = judgedFleet(candidates({ judge: true }));
  for (const id of ["sort.1", "sort.2", "sort.3"]) fleet.submit(id, "pick");
  fleet.fail("sort.judge", "bad-result");
  expect(fleet.worker("sort")).toMatchObject({ status: "BLOCKED", reason: "question" });
  fleet.record({ type: "queued", workers: ["sort"] });
  fleet.end("sort.judge", undefined, { result: { value: { winner: "B" } } });
  expect(fleet.state.workers.get("sort").winner).toMatchObject({ id: "sort.2", by: "judge" });
});

test("approved work keeps its part of a hard budget while a check of its pull request may send it back", () => {
  const fleet = judgedFleet([{ id: "cart", review: true, priority: 0 }, { id: "other" }], hard(2.5));
  fleet.submit("cart", "review", { mayBeSentBack: true });
  fleet.review("cart.review", "approve");
  expect(starting(fleet)).toEqual(["cart"]);
  fleet.start("cart");
  expect(starting(fleet)).toEqual([]);
});

test("a worker of a loop that is killed before its turn does not start when that comes", () => {
  const fleet = judgedFleet([
    { id: "design" },
    { id: "build", depends_on: ["design"] },
    { id: "check", depends_on: ["build"], loop: { from: "design" } },
  ]);
  fleet.start("design");
  fleet.record({ type: "cancelled", worker: "build" });
  fleet.submit("design", "loop");
  expect(fleet.status().workers.map(({ status }) => status)).toEqual(["BLOCKED", "KILLED", "BLOCKED"]);
});
