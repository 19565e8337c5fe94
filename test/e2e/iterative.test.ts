import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PRICED_MODELS } from "../support/bill.ts";
import { put, type Rig, read, startRig, startsOf } from "../support/rig.ts";

async function launched(stop_when: object, leftovers: Record<string, string> = {}) {
  const rig = await startRig();
  const workers = [
    { id: "reviewer", type: "reviewer" },
    { id: "builder", type: "code-run" },
  ];
  const root = rig.write({ type: "iterative", stop_when, workers });
  for (const [name, text] of Object.entries(leftovers)) put(join(root, "iterations", name), text);
  await rig.ok("launch", root);
  return { rig, root };
}

/** Plays one round, in which the reviewer runs this command. Returns the two prompts. */
async function round(rig: Rig, command: string, usd = 0) {
  const builder = await rig.agent("builder");
  await builder.succeed({ usd });
  const reviewer = await rig.agent("reviewer");
  await reviewer.bash(command);
  await reviewer.succeed({ text: "Looks good to me." });
  return [builder.prompt, reviewer.prompt];
}

const review = (number: number, text: string) => `echo '${text}' > iterations/${number}/review.md`;

test("only approvals in a row end the loop, and every prompt ends with the earlier reviews", async () => {
  const { rig, root } = await launched({ reviewer_lgtm_count: 2 });
  await round(rig, review(1, "verdict: lgtm"));
  await round(rig, "echo '**Verdict:** iterate. Round up.' > iterations/review-2.md");
  for (const prompt of await round(rig, review(3, "## VERDICT: LGTM")))
    expect(prompt).toMatch(/verdict: lgtm\n\nRound 2.*\n.*Round up\.\n$/);
  await round(rig, review(4, "verdict: lgtm"));
  expect(await rig.settle(root)).toEqual({ builder: "DONE", reviewer: "DONE" });
  expect(readdirSync(join(root, "iterations"))).toEqual(["1", "2", "3", "4", "review-2.md"]);
});

test("neither an old review nor one by the builder approves, and running out of rounds is a failure", async () => {
  const { rig, root } = await launched({ max_iterations: 2 }, { "1/review.md": "verdict: lgtm" });
  await round(rig, "true");
  const builder = await rig.agent("builder");
  expect(read(root, "iterations/2/review.md")).toContain("wrote no review");
  await builder.bash(review(3, "verdict: lgtm"));
  await builder.succeed();
  await (await rig.agent("reviewer")).succeed();
  expect(await rig.settle(root)).toEqual({ builder: "FAILED review", reviewer: "FAILED review" });
  expect(await rig.fleet("spawn", "--fleet", root, "More work")).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("an iterative fleet"),
  });
});

test("a review that was written before a crash counts after it", async () => {
  const { rig, root } = await launched({});
  await (await rig.agent("builder")).succeed();
  await (await rig.agent("reviewer")).bash(review(1, "verdict: lgtm"));
  await rig.shutDown();
  await rig.ok("launch", root);
  await (await rig.agent("reviewer")).succeed();
  expect(await rig.settle(root)).toEqual({ builder: "DONE", reviewer: "DONE" });
  expect(rig.agents).toHaveLength(3);
});

test("escalate waits for the operator, and the reviewer then writes a new review", async () => {
  const { rig, root } = await launched({});
  await round(rig, review(1, "verdict: escalate"));
  expect(await rig.settle(root)).toMatchObject({ reviewer: "BLOCKED question" });
  await rig.ok("relaunch-worker", root, "reviewer", "--continue", "--message", "Cents are fine.");
  const reviewer = await rig.agent("reviewer");
  expect(reviewer.prompt).toMatch(/Cents are fine[\s\S]*iterations\/2\/review\.md/);
  await reviewer.bash(review(2, "verdict: lgtm"));
  await reviewer.succeed();
  expect(await rig.settle(root)).toEqual({ builder: "DONE", reviewer: "DONE" });
});

test("nothing starts once the cost cap is reached", async () => {
  const { rig, root } = await launched({ cost_cap_usd: 1 });
  await round(rig, review(1, "verdict: iterate"), 0.6);
  await (await rig.agent("builder")).succeed({ usd: 0.6 });
  expect(await rig.settle(root)).toMatchObject({ reviewer: "BLOCKED fleet-budget" });
  expect(startsOf(root)).toEqual(["builder", "reviewer", "builder"]);
});

test("a reviewer that goes on after a failed dependency gives a builder that reached its cap another round", async () => {
  const rig = await startRig();
  const workers = [{ id: "builder" }, { id: "reviewer", on_dependency_failure: "continue" }];
  const root = rig.write({ type: "iterative", workers });
  await rig.ok("launch", root);
  await (await rig.agent("builder")).respond({ usd: 2.5, tool: "true" });
  const reviewer = await rig.agent("reviewer");
  await reviewer.bash(review(1, "verdict: iterate"));
  await reviewer.succeed();
  await round(rig, review(2, "verdict: lgtm"), 1.5);
  expect(await rig.settle(root)).toEqual({ builder: "DONE", reviewer: "DONE" });
});

test("real Codex builds with full-auto, and real Claude Code runs the check and approves the second round", async () => {
  const rig = await startRig({ realClis: true });
  const builder = { id: "builder", type: "code-run", provider: "codex", model: PRICED_MODELS.codex };
  const verdict = `$([ $(wc -l < work.txt) = 2 ] && echo lgtm || echo iterate)`;
  const root = rig.write(
    {
      type: "iterative",
      killed_at: "2026-01-01T00:00:00Z",
      stop_when: { max_iterations: 3, cost_cap_usd: 40 },
      workers: [
        { ...builder, sandbox: "full-auto", max_budget_per_iter: 20, task: undefined },
        { id: "reviewer", type: "reviewer", model: PRICED_MODELS.claude, task: undefined },
      ],
    },
    {
      builder: "Build.\n@shell echo line >> work.txt",
      reviewer: `Review.\n@shell echo "verdict: ${verdict}" > iterations/$(ls iterations | sort -n | tail -1)/review.md`,
    },
  );
  expect((await rig.fleet("launch", root)).stderr).toContain('the reviewer "reviewer" gets a shell');
  expect(await rig.settle(root)).toEqual({ builder: "DONE", reviewer: "DONE" });
  expect([1, 2].map((number) => read(root, `iterations/${number}/review.md`))).toEqual([
    "verdict: iterate\n",
    "verdict: lgtm\n",
  ]);
});
