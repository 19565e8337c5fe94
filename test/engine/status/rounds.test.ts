import { describe, expect, test } from "vitest";
import { attemptStatus } from "../../../lib/engine/status/attempts.ts";
import { itemsOfEntry } from "../../../lib/engine/status/feed/items.ts";
import { countsOf, foldGroups } from "../../../lib/engine/status/folding.ts";
import { reportOf } from "../../../lib/engine/status/report.ts";
import { fleetStatusSchema } from "../../../lib/engine/status/schemas/fleet.ts";
import { missionsIn } from "../../../lib/features/missions/mission-status.ts";
import { TicketHistory } from "../../../lib/features/tickets/sync/history.ts";
import { renderLayers, renderMermaid } from "../../../lib/interfaces/render/dag.ts";
import { renderReport } from "../../../lib/interfaces/render/report.ts";
import { renderStatus } from "../../../lib/interfaces/render/status-table.ts";
import { put } from "../../support/files.ts";
import { BY_SCORE, candidates, judgedFleet, LOOP, REVIEWED } from "../../support/rounds-model.ts";

const table = (fleet) => renderStatus(fleet.status(), { stream: { columns: 160 } }).join("\n");
const report = (fleet) => renderReport(reportOf(fleet.snapshot()), fleet.snapshot().definition);
const feed = (fleet) => fleet.entries.flatMap(itemsOfEntry).map(({ worker, text }) => `${worker} ${text}`);
const missions = (fleet) => missionsIn(fleet.snapshot()).map(({ worker_id, status }) => `${worker_id} ${status}`);

function ticketOf(fleet, id: string) {
  const history = new TicketHistory();
  fleet.listeners.push((entry) => history.add(entry, fleet.state));
  return () => history.events.flatMap(({ worker, milestone }) => (worker === id ? milestone : []));
}

describe("a review", () => {
  test("work that waits for its reviewer is RUNNING, never STUCK, and its time stands still", () => {
    const fleet = judgedFleet(REVIEWED, { stuck_after_seconds: 60 });
    expect(fleet.worker("cart")).toMatchObject({ round: null, max_rounds: 2 });
    fleet.submit("cart", "review");
    fleet.start("cart.review");
    fleet.clock.now += 3_600_000;
    expect(fleetStatusSchema.parse(fleet.status()).workers).toMatchObject([
      { status: "RUNNING", step: "review", elapsed_seconds: 60, round: 1, verdict: null, waiting_for: ["cart.review"] },
      { id: "cart.review", status: "STUCK", group: "cart", judges: "cart" },
    ]);
  });

  test("status and the feed follow the rounds, a second review is no retry, and each cost counts once", () => {
    const fleet = judgedFleet(REVIEWED);
    fleet.submit("cart", "review");
    fleet.review("cart.review", "revise", "Round half up.");
    expect(fleet.worker("cart")).toMatchObject({ status: "PENDING", reason: null, resets_at: null, round: 2 });
    expect(missions(fleet)).toEqual(["cart running"]);
    expect(table(fleet)).toMatch(
      /^cart .* round 2\/2, last: revise · .*\n {2}cart\.review .* revise: Round half up\.$/m,
    );

    fleet.submit("cart", "review");
    fleet.review("cart.review", "approve");
    fleet.end("cart");
    expect(fleet.status()).toMatchObject({
      workers: [
        { round: 2, verdict: "approve", cost: 0.25, retries: 0 },
        { verdict: "approve", cost: 0.5, attempts: 2, retries: 0 },
      ],
      summary: { total_cost: 0.75 },
      attention: [],
    });
    expect(table(fleet)).toMatch(/^shop · 1\/1 done · \$0\.75.*round 2\/2: approve/s);
    expect(feed(fleet)).toEqual(
      expect.arrayContaining(["cart round 1: revise · Round half up.", "cart round 2: approve"]),
    );
    expect(reportOf(fleet.snapshot()).critical_path.workers).toEqual(["cart", "cart.review"]);
  });

  test("an approval in the first round stays round 1 while the work is merged", () => {
    const fleet = judgedFleet(REVIEWED);
    fleet.submit("cart", "review");
    fleet.review("cart.review", "approve");
    fleet.start("cart");
    expect(fleet.worker("cart")).toMatchObject({ status: "RUNNING", round: 1, verdict: "approve" });
  });

  test.each([
    [
      "escalates",
      (fleet) => fleet.review("cart.review", "escalate", "Cents or euros?"),
      ['cart has a question from cart.review: Cents or euros? → fleet message F cart "<your answer>"'],
    ],
    [
      "is lost",
      (fleet) => fleet.fail("cart.review", "lost"),
      [
        "cart.review failed (lost): it broke → fleet resume F --lost",
        "To rerun all that were lost → fleet resume F --lost",
      ],
    ],
    [
      "fails",
      (fleet) => fleet.fail("cart.review", "budget"),
      [
        expect.stringMatching(
          /^cart failed \(review\): .*fleet accept F cart\b.* → fleet relaunch-worker F cart --continue$/,
        ),
      ],
    ],
  ])("the operator is told once what to do when the reviewer %s", (_, act, expected) => {
    const fleet = judgedFleet(REVIEWED);
    fleet.submit("cart", "review");
    act(fleet);
    const { ruling } = fleet.state.workers.get("cart").attempts[0];
    if (ruling) fleet.end("cart", ruling.outcome);
    expect(fleet.needs()).toEqual(expected);
    expect(missions(fleet)).toEqual(["cart failed"]);
  });

  test("an author that waits for a reviewer at its usage limit names the reviewer's provider", () => {
    const fleet = judgedFleet(REVIEWED);
    fleet.submit("cart", "review");
    fleet.start("cart.review");
    const { token, progress } = fleet.state.workers.get("cart.review").attempts[0];
    fleet.record({ type: "suspended", worker: "cart.review", token, progress, until: 2e12, durationMs: 0, detail: "" });
    expect(fleet.worker("cart")).toMatchObject({ status: "BLOCKED", reason: "usage-limit", step: null });
    expect(fleet.worker("cart").detail).toMatch(/^its work waits for cart\.review: codex is at its usage limit/);
  });

  test("the report escapes comments, and says that the operator overruled the reviewer", () => {
    const fleet = judgedFleet([{ id: "cart", review: { max_rounds: 1 } }]);
    fleet.submit("cart", "review");
    fleet.review("cart.review", "revise", "a | b <img>\n```\n# \u001b[31mred");
    fleet.end("cart", { status: "FAILED", reason: "review", detail: "no" });
    expect(report(fleet)).not.toContain("overruled");
    const round = { number: 1, verdict: "overruled", comments: "" };
    fleet.record({ type: "round", worker: "cart", round }, { type: "accepted", worker: "cart" });
    expect(report(fleet)).toContain("**The operator overruled the review of cart**");
    expect(report(fleet)).toContain("| 1 | cart.review | revise | a \\| b &lt;img&gt; \\`\\`\\` \\# red |");
    expect(report(fleet)).toContain("````text\na | b <img>\n```\n# red\n````");
  });

  test("the reviewers of a large group's members are folded with them, and count in its cost", () => {
    const fleet = judgedFleet([{ ...REVIEWED[0], for_each: [..."abcdefghijk"] }]);
    fleet.submit("cart.a", "review");
    fleet.review("cart.a.review", "approve");
    expect(foldGroups(fleet.status().workers, 5).rows).toMatchObject([{ id: "cart", cost: 0.5, members: 11 }]);
    expect(countsOf(fleet.status())).toMatchObject({ total: 11, done: 0 });
  });
});

describe("a loop", () => {
  test("its next round is neither a failure nor a retry, in status, the attempts, the feed or a ticket", () => {
    const fleet = judgedFleet(LOOP);
    const ticket = ticketOf(fleet, "build");
    fleet.submit("build", "loop");
    fleet.judge("check", "revise", "Too slow.");
    fleet.start("build");
    const inRoundTwo = { round: 2, max_rounds: 2, verdict: "revise", loop: "check", retries: 0 };
    expect(fleet.status().workers).toMatchObject([{ ...inRoundTwo, attempts: 2 }, inRoundTwo]);
    expect(attemptStatus(fleet.state.workers.get("build").attempts[0], 0)).toMatchObject({
      status: "SKIPPED",
      reason: null,
    });
    expect(feed(fleet)).toContain('build PENDING: it runs again, since check ended round 1 with "revise"');
    expect(feed(fleet).join()).not.toContain("FAILED");
    expect(ticket()).toEqual(["started"]);
    expect(fleet.needs()).toEqual([]);
  });

  test("when it runs out of rounds, only its judge needs the operator", () => {
    const fleet = judgedFleet(LOOP);
    for (const comments of ["Too slow.", "Still slow."]) {
      fleet.submit("build", "loop");
      fleet.judge("check", "revise", comments);
    }
    expect(fleet.worker("build")).toMatchObject({ status: "FAILED", reason: "review", round: 2 });
    expect(fleet.needs()).toEqual([expect.stringMatching(/^check failed \(review\): .*Still slow\. Relaunch it/)]);
    expect(report(fleet)).toMatch(/It judges the loop of build\..*\| 2 \| check \| revise \| Still slow\. \|/s);
  });

  test("a held or asking judge is the one to start or to answer", () => {
    const fleet = judgedFleet([LOOP[0], { ...LOOP[1], hold: true }]);
    fleet.submit("build", "loop");
    expect(fleet.needs()).toEqual(["check is held → fleet start F check"]);
    fleet.record({ type: "released", worker: "check" });
    fleet.judge("check", "escalate", "Is 2s enough?");
    expect(fleet.needs()).toEqual(['check asks: Is 2s enough? → fleet message F check "<your answer>"']);
  });
});

describe("candidates", () => {
  function competition(pick?: object) {
    const fleet = judgedFleet(candidates(pick));
    const ticket = ticketOf(fleet, "sort");
    for (const id of ["sort.1", "sort.2", "sort.3"])
      put(`${fleet.root}/workers/${id}/report.json`, JSON.stringify({ files_changed: ["sort.js"] }));
    fleet.fail("sort.1", "verify");
    fleet.submit("sort.2", "pick", { score: 12.5, size: { files: 2, added: 10, removed: 3 } });
    return { ...fleet, ticket };
  }

  test("the winner is named, the losers need nobody, and the report sets them side by side", () => {
    const fleet = competition(BY_SCORE);
    expect(fleet.needs()).toEqual([]);
    expect(fleet.worker("sort").detail).toBe("1 of 3 candidates passed, 1 did not succeed");
    fleet.submit("sort.3", "pick", { score: 20 });
    const work = (worker, mergedInto) => ({
      type: "work",
      worker,
      work: { head: "b", foundation: "a", mergedInto, pullRequest: null },
    });
    fleet.record(work("sort.3", null), work("sort.2", "main"));
    fleet.end("sort.2");

    const winner = { id: "sort.2", by: "score" };
    expect(fleet.worker("sort")).toMatchObject({
      status: "DONE",
      winner,
      score: 12.5,
      detail: "sort.2 won by its score of 12.5",
    });
    expect(fleet.needs()).toEqual([]);
    expect(fleet.ticket()).toEqual(["started", "merged"]);
    expect(feed(fleet)).toContain("sort.3 SKIPPED: sort.2 won; this one passed its gates, and scored 20 against 12.5");
    expect(report(fleet)).toContain(
      [
        "| sort.1 | SKIPPED | claude | **failed** (verify) |  | 1 file | $0.2500 | 1m 0s |",
        "| **sort.2** (winner) | DONE | claude | passed | 12.5 | 2 files, +10 −3 | $0.2500 | 1m 0s |",
        "| sort.3 | SKIPPED | claude | passed | 20 |  | $0.2500 | 1m 0s |",
      ].join("\n"),
    );
  });

  test("without a pick the group asks for a winner, and the fleet's time stands still", () => {
    const fleet = competition();
    fleet.fail("sort.3", "verify");
    expect(fleet.needs()).toEqual([
      'sort needs a winner. Which is to win: sort.2? To compare them: fleet report F → fleet accept F "sort.<number>"',
    ]);
    expect(fleet.worker("sort.2").detail).toBe("passed its gates, and waits for your pick");
    expect(fleet.ticket()).toEqual(["started", "question"]);
    expect(report(fleet)).toContain("**Waiting for your answer**");
    expect(reportOf(fleet.snapshot()).shared_files).toEqual([]);
    fleet.clock.now += 3_600_000;
    expect(fleet.status().elapsed_seconds).toBe(60);
  });

  test("a judge is listed under the group, and its reasons are in the report", () => {
    const fleet = competition({ judge: { provider: "codex" } });
    fleet.submit("sort.3", "pick");
    fleet.start("sort.judge");
    expect(fleet.worker("sort")).toMatchObject({
      status: "RUNNING",
      detail: "2 of 3 candidates passed, 1 did not succeed",
    });
    fleet.end("sort.judge", undefined, { result: { value: { winner: "B", comments: "It is simpler." } } });
    expect(fleet.worker("sort.judge")).toMatchObject({ group: "sort", detail: "it chose B: It is simpler." });
    expect(fleet.worker("sort")).toMatchObject({ members: 3, winner: { id: "sort.3", by: "judge" } });
    expect(report(fleet)).toContain("The judge's reasons:\n\n```text\nIt is simpler. (A is sort.2, B is sort.3)");
  });

  test("if none passes, each failure needs the operator", () => {
    const fleet = judgedFleet(candidates(BY_SCORE));
    for (const id of ["sort.1", "sort.2", "sort.3"]) fleet.fail(id, "verify");
    expect(fleet.status().attention.map(({ worker }) => worker)).toEqual(["sort.1", "sort.2", "sort.3"]);
  });
});

test("an optimisation shows its best score against the baseline, and the report has its rounds", () => {
  const fleet = judgedFleet([{ id: "fast", isolation: "worktree", optimize: BY_SCORE }]);
  const round = (number, verdict, more) =>
    fleet.record({ type: "round", worker: "fast", round: { number, verdict, comments: "", ...more } });
  fleet.start("fast");
  round(0, "baseline", { score: 20 });
  expect(table(fleet)).toContain("round 1/10, baseline 20");
  round(1, "kept", { score: 0.1 + 0.2, commit: "0123456789ab", comments: "A *cache*." });
  round(2, "dropped", { score: 0.1, why: "it edited bench.js" });
  expect(table(fleet)).toContain("round 3/10, best 0.3 (from 20)");
  expect(renderStatus(fleet.status(), { stream: { columns: 72 } }).join()).toContain("best 0.3 (from 20)");
  fleet.end("fast");
  expect(fleet.worker("fast")).toMatchObject({ round: 2, verdict: "dropped", baseline_score: 20 });
  expect(report(fleet)).toContain(
    "| 1 | kept | 0.3 | `01234567` | A \\*cache\\*. |\n| 2 | dropped: it edited bench.js | 0.1 |",
  );
});

test("the DAG shows reviewers and loops before anything has run", () => {
  const { definition } = judgedFleet([...REVIEWED, ...LOOP]).pin;
  expect(renderLayers(definition).join("\n")).toMatch(
    /reviewed by codex, up to 2 rounds.*in the loop of check.*judges the loop from build, up to 2 rounds/s,
  );
  expect(renderMermaid(definition).map((line) => line.trim())).toEqual(
    expect.arrayContaining([
      'w3["cart.review"]',
      "w0 --> w3",
      "w3 -.->|up to 2 rounds| w0",
      "w2 -.->|up to 2 rounds| w1",
    ]),
  );
});
