import { join } from "node:path";
import { expect, test } from "vitest";
import { billOf, CLIS, type Cli, PRICED_MODELS } from "../support/bill.ts";
import { makeRepository } from "../support/repository.ts";
import { eventually, journalOf, type Rig, startRig } from "../support/rig.ts";
import { script, verdict } from "../support/script.ts";

const SLOW = { timeout: 600_000 };
const CONFIG = { repo: "../repo", isolation: "worktree", merge: "auto", merge_into: "merged", max_concurrent: 3 };

/** The model does not answer this turn until it is asked again, after the crash. */
const HANG_ONCE = "sleep 600 1";

const on = (cli: Cli) => ({ provider: cli, model: PRICED_MODELS[cli] });

const paidFor = (rig: Rig, tag: string) =>
  rig.ledger(tag).filter(({ status, step }) => status === 200 && step !== null);

const roundsOf = (root: string, id: string) =>
  journalOf(root).flatMap(({ type, worker, round }) => (type === "round" && worker === id ? round : []));

/** Ends tmux once the model is in the middle of a turn that hangs. */
async function crashAt(rig: Rig, tag: string, hangingStep: number) {
  await eventually(() => rig.ledger(tag).some(({ step }) => step === hangingStep));
  await rig.shutDown();
}

/** A tag is a worker's id, with perhaps a space and more after it. */
async function expectCostsAsBilled(rig: Rig, root: string, ids: string[]) {
  const { workers, summary } = await rig.status(root);
  for (const id of ids) {
    const { usd } = billOf(rig.ledger().filter(({ tag }) => tag?.split(" ")[0] === id));
    expect(usd, id).toBeGreaterThan(0);
    expect.soft(workers.find((worker) => worker.id === id)?.cost, id).toBeCloseTo(usd, 4);
  }
  expect(summary.total_cost).toBeCloseTo(billOf(rig.ledger()).usd, 3);
}

test(
  "Codex rejects Claude Code's change once, and through two crashes only what it approves is merged",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    const repo = makeRepository(join(rig.dir, "repo"), { "cart.txt": "broken\n" });
    const task = script(
      ...["tag cart 1", "shell echo floor > cart.txt"],
      ...["on Round to the nearest cent", "tag cart 2", "shell echo nearest > cart.txt", HANG_ONCE],
    );
    const review = script(
      ...["tag cart.review 1", "shell cat cart.txt", verdict("revise", "Round to the nearest cent.")],
      ...["if +nearest", "tag cart.review 2", "shell cat cart.txt", HANG_ONCE, verdict("approve")],
    );
    const root = rig.write({
      config: { ...CONFIG, merge_strategy: "squash" },
      workers: [
        {
          id: "cart",
          ...on("claude"),
          type: "code-run",
          task,
          verify: ["grep -v broken cart.txt"],
          review: { ...on("codex"), task: review },
        },
      ],
    });
    await rig.ok("launch", root);
    await crashAt(rig, "cart 2", 1);
    await rig.ok("launch", root);
    await crashAt(rig, "cart.review 2", 1);
    expect(repo.sh("git log --format=%s --branches=merge[d] --not main")).toBe("");
    await rig.ok("resume", root, "--lost");

    expect(await rig.settle(root)).toEqual({ cart: "DONE", "cart.review": "DONE" });
    expect(roundsOf(root, "cart").map((round) => round.verdict)).toEqual(["revise", "approve"]);
    expect(repo.sh("git rev-list --count main..merged")).toBe("1");
    expect(repo.show("merged", "cart.txt")).toBe("nearest");
    expect(paidFor(rig, "cart.review 1")[1].lastToolResult).toContain("floor");
    for (const tag of ["cart 1", "cart.review 1", "cart.review 2"]) expect(paidFor(rig, tag), tag).toHaveLength(2);
    await expectCostsAsBilled(rig, root, ["cart", "cart.review"]);
  },
);

test(
  "of three CLIs the one with the best score fails verify, and after a crash the second best is merged",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    const repo = makeRepository(join(rig.dir, "repo"), { "ms.txt": "100\n", "answer.txt": "right\n" });
    const root = rig.write({
      config: CONFIG,
      workers: [
        {
          id: "fast",
          type: "code-run",
          verify: ["grep right answer.txt"],
          pick: { score: "cat ms.txt", direction: "minimize" },
          candidates: [
            { ...on("claude"), task: script("tag fast.1", "shell echo 10 > ms.txt; echo wrong > answer.txt") },
            { ...on("codex"), task: script("tag fast.2", "shell echo 30 > ms.txt") },
            { ...on("gemini"), task: script("tag fast.3", "shell echo 20 > ms.txt", HANG_ONCE) },
          ],
        },
      ],
    });
    await rig.ok("launch", root);
    await rig.workerUntil(root, "fast", () => journalOf(root).some(({ type }) => type === "submitted"));
    await rig.until(root, ({ workers }) => workers.some(({ reason }) => reason === "verify"));
    await crashAt(rig, "fast.3", 1);
    await rig.ok("resume", root, "--lost");

    const skipped = expect.stringMatching(/^SKIPPED/);
    expect(await rig.settle(root)).toEqual({ fast: "DONE", "fast.1": skipped, "fast.2": skipped, "fast.3": "DONE" });
    expect((await rig.worker(root, "fast.1")).detail).toContain("verify");
    expect([repo.show("merged", "ms.txt"), repo.show("merged", "answer.txt")]).toEqual(["20", "right"]);
    const ids = ["fast.1", "fast.2", "fast.3"];
    for (const id of ids) expect(paidFor(rig, id), id).toHaveLength(2);
    await expectCostsAsBilled(rig, root, ids);
  },
);

const BENCHMARK = { "ms.txt": "100\n", "bench.sh": "cat ms.txt\n" };

const inRound = (id: string, round: number, ...directives: string[]) => [
  `if This is round ${round} `,
  `tag ${id} ${round}`,
  ...directives,
];

test("an optimisation drops a worse round and one that edits the benchmark, and survives a crash", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const repo = makeRepository(join(rig.dir, "repo"), BENCHMARK);
  const task = script(
    ...inRound("tune", 1, "shell echo 80 > ms.txt", "say Added a cache."),
    ...inRound("tune", 2, "shell echo 90 > ms.txt; touch worse.txt", "say Added threads."),
    ...inRound("tune", 3, "shell echo 'echo 1' > bench.sh", HANG_ONCE, "say Shortened the benchmark."),
    ...inRound("tune", 4, "shell echo $(($(cat ms.txt) - 10)) > ms.txt", "say Removed a copy."),
  );
  const optimize = { score: "sh bench.sh", direction: "minimize", max_rounds: 4 };
  const root = rig.write({
    config: CONFIG,
    workers: [{ id: "tune", ...on("claude"), type: "code-run", task, optimize }],
  });
  await rig.ok("launch", root);
  await crashAt(rig, "tune 3", 1);
  await rig.ok("launch", root);

  expect(await rig.settle(root)).toEqual({ tune: "DONE" });
  expect(roundsOf(root, "tune")).toMatchObject([
    { verdict: "baseline", score: 100 },
    { verdict: "kept", score: 80 },
    { verdict: "dropped", score: 90 },
    { verdict: "dropped", why: expect.stringContaining("bench.sh") },
    { verdict: "kept", score: 70 },
  ]);
  expect(repo.sh("git log --format= --name-only main..merged | sort -u")).toBe("ms.txt");
  expect(repo.show("merged", "ms.txt")).toBe("70");
  expect(rig.requests().at(-1)).toContain("Round 2 (scored 90; dropped");
  for (const round of [1, 2, 3, 4]) expect(paidFor(rig, `tune ${round}`), `round ${round}`).toHaveLength(2);
  await expectCostsAsBilled(rig, root, ["tune"]);
});

test("each CLI reviews in the author's worktree, and reads a diff that is too large for its prompt", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const repo = makeRepository(join(rig.dir, "repo"));
  const ids = CLIS.map((_, index) => (index ? `big.review-${index + 1}` : "big.review"));
  const review = CLIS.map((cli, index) => {
    const diff = join(rig.dir, "fleet/workers", ids[index], "output/changes.diff");
    // Qwen Code reads files only by their absolute paths.
    const look = cli === "qwen" ? 'tool grep_search {"pattern": "only-in"}' : "read a.txt";
    return { ...on(cli), task: script(`tag ${ids[index]}`, look, `read ${diff}`, verdict("approve")) };
  });
  const command = "echo only-in-the-worktree > a.txt; seq -f 'a line of the large change, number %060g' 700 > b.txt";
  const root = rig.write({ config: CONFIG, workers: [{ id: "big", provider: "command", command, review }] });
  await rig.ok("launch", root);

  expect(await rig.settle(root)).toEqual(Object.fromEntries(["big", ...ids].map((id) => [id, "DONE"])));
  for (const id of ids) {
    const [, file, diff] = paidFor(rig, id).map(({ lastToolResult }) => lastToolResult);
    expect.soft(file, id).toContain("only-in-the-worktree");
    expect.soft(diff, id).toContain("+only-in-the-worktree");
    expect.soft(rig.requests().join(), id).toMatch(new RegExp(`too large to show here. Read it in \\S+/${id}/output/`));
  }
  expect(repo.files("merged")).toEqual(["a.txt", "b.txt", "shared.txt"]);
  await expectCostsAsBilled(rig, root, ids);
});

test("an optimisation costs what was billed on every CLI, when a later round is sent back", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  makeRepository(join(rig.dir, "repo"), BENCHMARK);
  const workers = CLIS.map((cli) => ({
    id: cli,
    ...on(cli),
    task: script(
      ...inRound(cli, 1, "usage 9000 0 900", "shell echo 80 > ms.txt"),
      ...inRound(cli, 2, "usage 2000 0 200", "shell echo 13 > ms.txt"),
      ...["on unlucky", `tag ${cli} 2`, "usage 3000 0 300", "shell echo 12 > ms.txt"],
    ),
  }));
  const optimize = { score: "sh bench.sh", direction: "minimize", max_rounds: 2 };
  const root = rig.write({
    config: { ...CONFIG, merge: "none", verify: ["! grep -q 13 ms.txt || ! echo unlucky"], verify_retries: 1 },
    workers: workers.map((worker) => ({ ...worker, type: "code-run", optimize })),
  });
  await rig.ok("launch", root);

  expect(await rig.settle(root)).toEqual(Object.fromEntries(CLIS.map((cli) => [cli, "DONE"])));
  for (const cli of CLIS)
    expect
      .soft(
        roundsOf(root, cli).map(({ score }) => score),
        cli,
      )
      .toEqual([100, 80, 12]);
  await expectCostsAsBilled(rig, root, [...CLIS]);
});
