import { join } from "node:path";
import { expect, test } from "vitest";
import { makeRepository } from "../../support/repository.ts";
import { journalOf, startRig } from "../../support/rig.ts";
import { script, verdict } from "../../support/script.ts";

const SLOW = { timeout: 600_000 };

/** Runs a recipe as it is shipped, on a project whose `npm test` fails if `code.txt` has "broken". */
async function runRecipe(recipe: string, vars: Record<string, string>, files: Record<string, string> = {}) {
  const rig = await startRig({ realClis: true });
  const project = makeRepository(join(rig.dir, "project"), {
    "package.json": JSON.stringify({ scripts: { test: "! grep broken code.txt" } }),
    "code.txt": "100\n",
    ...files,
  });
  async function fleet(...args: string[]): Promise<string> {
    const { exitCode, stdout, stderr } = await rig.fleetWith({ cwd: project.path }, ...args);
    expect(exitCode, `${stderr}\n${stdout}`).toBe(0);
    return stdout;
  }
  const flags = Object.entries(vars).flatMap(([name, value]) => ["--var", `${name}=${value}`]);
  await fleet("init", "job", "--from", recipe, ...flags);
  const { max_cost_usd } = JSON.parse(await fleet("launch", "job", "--dry-run", "--json"));
  await fleet("run", "job");
  const root = join(project.path, "job");
  // The price table may lack the model that Codex picks.
  expect((await rig.status(root)).attention.filter(({ text }) => !text.startsWith("No price"))).toEqual([]);
  expect(project.sh("git rev-list --count main..fleet-merged/job")).toBe("1");
  const rounds = journalOf(root).flatMap(({ type, round }) => (type === "round" ? round : []));
  return { rig, root, max_cost_usd, rounds, merged: (file: string) => project.show("fleet-merged/job", file) };
}

test("the recipe review-loop merges a change once Codex has sent it back and then approved it", SLOW, async () => {
  const { rig, max_cost_usd, rounds, merged } = await runRecipe("review-loop", {
    task: script("shell echo hasty > code.txt", "on Take more care", "shell echo careful > code.txt"),
    focus: script("tag review", verdict("revise", "Take more care."), "if +careful", verdict("approve")),
  });
  expect(rounds.map((round) => round.verdict)).toEqual(["revise", "approve"]);
  expect(rig.ledger("review")).toMatchObject([{ protocol: "responses" }]);
  expect([merged("code.txt"), max_cost_usd]).toEqual(["careful", 7]);
});

test("the recipe best-of merges the judge's pick among the candidates that pass the check", SLOW, async () => {
  const change = '[ "$FLEET_ITEM" = 1 ] && echo broken > code.txt || echo "by $WORKER_ID" > code.txt';
  const { rig, root, max_cost_usd, merged } = await runRecipe("best-of", {
    task: script(`shell ${change}`),
    criteria: script(`say ${JSON.stringify({ winner: "B", comments: "It is simpler." })}`),
  });
  const judged = String(rig.requests().findLast((request) => request.includes("2 candidates have each done")));
  const [, winner] = /## Candidate B.*?\+by (change\.\d)/.exec(judged) ?? [];
  expect([merged("code.txt"), max_cost_usd]).toEqual([`by ${winner}`, 10]);
  expect((await rig.worker(root, "change.1")).detail).toContain("verify");
});

test("the recipe optimize keeps a gain, and drops what fails the check or edits the benchmark", SLOW, async () => {
  const goal = script(
    ...["if This is round 1 ", "shell echo 60 > code.txt"],
    ...["if This is round 2 ", "shell echo broken 5 > code.txt"],
    ...["if This is round 3 ", "shell echo 'echo 1' > measure.sh"],
    ...["if This is round 4 ", "shell echo 70 > code.txt"],
  );
  const files = { "measure.sh": "cat code.txt\n" };
  const { max_cost_usd, rounds, merged } = await runRecipe("optimize", { goal, score: "sh measure.sh" }, files);
  expect(rounds).toMatchObject([
    { verdict: "baseline", score: 100 },
    { verdict: "kept", score: 60 },
    { verdict: "dropped", why: expect.stringContaining("FLEET_VAR_CHECK") },
    { verdict: "dropped", why: expect.stringContaining("measure.sh") },
    { verdict: "dropped", score: 70 },
  ]);
  expect([merged("code.txt"), merged("measure.sh"), max_cost_usd]).toEqual(["60", "cat code.txt", 10]);
});
