import { join } from "node:path";
import { expect, test } from "vitest";
import { PRICED_MODELS } from "../support/bill.ts";
import { makeRepository } from "../support/repository.ts";
import { put, type Rig, read, startRig } from "../support/rig.ts";

const COMMIT = "git add -A && git -c user.name=A -c user.email=a@example.com commit -qm Try";
const BRANCH = "fleet/research/autoresearch";

/** The program reads data that git ignores. The fleet's folder is the workdir, and a subfolder of the repository. */
const program = (loss: string) => `console.log("loss:", ${loss} * require("./data/scale.json"), "in 12 s")`;
const tryLoss = (loss: string) => `echo '${program(loss)}' > train.js`;

function project(rig: Rig, settings: object, { problem = {}, prompt = "Commit each idea, and never stop." } = {}) {
  const files = { "lab/train.js": program("10"), "lab/eval.js": 'require("./train.js")', ".gitignore": "data\n" };
  const repo = makeRepository(join(rig.dir, "repo"), files);
  const root = rig.write({ workers: [] }, {}, "repo/lab");
  const all = { eval_command: "node train.js", metric_regex: "^loss: ([0-9.]+)", workdir: "", ...problem };
  put(join(root, "fleet.json"), JSON.stringify({ fleet_name: "research", problem: all, ...settings }));
  put(join(root, "program.md"), prompt);
  put(join(root, "data/scale.json"), "1");
  return { repo, root };
}

const rowsOf = (root: string) =>
  read(root, "results.tsv")
    .trimEnd()
    .split("\n")
    .map((row) => row.split("\t").slice(1, 3).join(" "));

async function round(rig: Rig, command: string) {
  const agent = await rig.agent("autoresearch");
  await agent.bash(command);
  await agent.succeed();
  return agent;
}

test("the runner measures and records, whatever the agent commits, resets and claims, and also after a crash", async () => {
  const rig = await startRig();
  const { repo, root } = project(rig, { stop_when: { max_iterations: 5 }, search: { plateau_threshold: 2 } });
  put(join(root, "results.tsv"), "commit\tmetric\tstatus\tdescription\nc0ffee1\t11\tkeep\tby the scripts\n");
  const main = repo.sh("git rev-parse main");
  await rig.ok("launch", root);

  const claim = `printf 'x\\t0\\tkeep\\tmine\\n' | tee -a results.tsv >> ${root}/results.tsv`;
  const dropped = `${tryLoss("99")} && ${COMMIT} && git reset -q --hard HEAD~1`;
  const first = await round(rig, `grep scripts results.tsv && ${tryLoss("8")} && ${claim} && ${COMMIT} && ${dropped}`);
  expect(first.prompt).toMatch(/^Commit each idea/);
  await round(rig, `${tryLoss("9")} && ${COMMIT} && git reset -q --hard HEAD~1`);
  const third = await rig.agent("autoresearch");
  await third.bash(tryLoss("oops"));
  await rig.shutDown();
  await rig.ok("launch", root);
  await round(rig, "true");
  const fourth = await round(rig, tryLoss("7"));
  const fifth = await round(rig, tryLoss("7.5"));
  expect(await rig.settle(root)).toEqual({ autoresearch: "DONE" });

  const searches = ({ prompt, argv }: typeof first) => [/Search the web/.test(prompt), /WebSearch/.test(`${argv}`)];
  expect([third, fourth, fifth].flatMap(searches)).toEqual([false, false, true, true, false, false]);
  const rows = ["metric status", "11 keep", "10 keep", "8 keep", " discard", " crash", "7 keep", "7.5 discard"];
  expect(rowsOf(root)).toEqual(rows);
  expect(repo.sh(`git diff --name-only main ${BRANCH}`)).toBe("lab/train.js");
  expect(repo.show(BRANCH, "lab/train.js")).toBe(program("7"));
  expect([repo.sh("git rev-parse main"), read(root, "train.js")]).toEqual([main, program("10")]);
});

test("a round that changes the evaluator, or source that git does not track, is not kept", async () => {
  const rig = await startRig();
  const { root } = project(
    rig,
    { config: { max_iterations: 3, max_turns: 5 } },
    { problem: { eval_command: "node eval.js" } },
  );
  put(join(root, "helper.js"), "// mine\n");
  await rig.ok("launch", root);
  await round(rig, `echo 'console.log("loss: 1")' > eval.js`);
  await round(rig, `echo >> helper.js && ${tryLoss("2")}`);
  expect((await round(rig, tryLoss("9"))).argv.join(" ")).toMatch(/--max-turns[ =]5\b/);
  expect(await rig.settle(root)).toEqual({ autoresearch: "DONE" });
  expect(rowsOf(root).filter((row) => row.endsWith("keep"))).toEqual(["10 keep", "9 keep"]);
  expect(read(root, "results.tsv")).toContain("helper.js, which git does not track");
});

test("a results file that git tracks stays out of the work, and the run is DONE at its cost cap", async () => {
  const rig = await startRig();
  const { repo, root } = project(rig, { stop_when: { cost_cap_usd: 0.5 } });
  put(join(root, "results.tsv"), "commit\tmetric\tstatus\tdescription\n");
  repo.sh("git add lab/results.tsv && git commit -qm Results");
  await rig.ok("launch", root);
  const agent = await rig.agent("autoresearch");
  await agent.bash(`echo mine >> results.tsv && ${tryLoss("4")} && ${COMMIT}`);
  await agent.succeed({ usd: 0.6 });
  expect(await rig.settle(root)).toEqual({ autoresearch: "DONE" });
  expect(rowsOf(root)).toEqual(["metric status", "10 keep", "4 keep"]);
  expect(repo.sh(`git diff --name-only main ${BRANCH}`)).toBe("lab/train.js");
});

test("launch refuses a file to change that is not committed, and spawn refuses the fleet", async () => {
  const rig = await startRig();
  const { root } = project(rig, {}, { problem: { eval_command: "node new.js" } });
  put(join(root, "new.js"), program("10"));
  expect(await rig.fleet("launch", root)).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("Commit lab/new.js"),
  });
  expect((await rig.fleet("spawn", "--fleet", root, "More work")).stderr).toContain("an autoresearch fleet");
});

test.each(["claude", "codex"] as const)(
  "real %s, which never stops, is stopped at the cap of each round, and its work is measured",
  async (provider) => {
    const rig = await startRig({ realClis: true });
    const config = { provider, model: PRICED_MODELS[provider], budget_per_iter: 0.5 };
    const prompt =
      "Never stop.\n@usage 1000 0 100\n@shell sed -i 's/ \\* req/ * 0.5 * req/' train.js\n@usage 30000 0 1000\n@sleep 1\n@loop";
    const { root } = project(rig, { config, stop_when: { max_iterations: 2 } }, { prompt });
    await rig.ok("launch", root);
    expect(await rig.settle(root)).toEqual({ autoresearch: "DONE" });
    expect(rowsOf(root)).toEqual(["metric status", "10 keep", "5 keep", "2.5 keep"]);
    expect((await rig.worker(root, "autoresearch")).cost).toBeLessThan(1.6);
  },
);
