import { join } from "node:path";
import { expect, test } from "vitest";
import { fleetAs, jsonOf, optionOf, repositoryIn } from "../../support/handing-out.ts";
import { startLinear } from "../../support/linear.ts";
import { put, type Rig, read, startRig } from "../../support/rig.ts";

const refusal = (text: string) => ({ exitCode: 2, stderr: expect.stringContaining(text) });
const fileOf = (root: string) => JSON.parse(read(root, "fleet.json"));

const setPresets = (rig: Rig, presets: object) =>
  put(join(rig.env.FLEET_HOME, "config.json"), JSON.stringify({ presets }));

async function work(rig: Rig, id: string, command: string) {
  const agent = await rig.agent(id);
  await agent.shell(command);
  await agent.succeed({ usd: 0.3 });
  return agent;
}

async function review(rig: Rig, id: string, verdict: string) {
  const agent = await rig.agent(`${id}.review`);
  await agent.succeed({ usd: 0.15, text: JSON.stringify({ verdict, comments: "Mind the tax." }) });
  return agent;
}

test("a spawned worker must pass --verify and --review, and its cost includes the review", async () => {
  const rig = await startRig();
  const { fleet } = repositoryIn(rig);
  expect(await fleet("spawn", "Task", "--review", "codx")).toMatchObject(refusal('did you mean "codex"'));
  expect(await fleet("spawn", "Task", "--review", "command")).toMatchObject(refusal("neither an agent CLI"));
  expect(await fleet("spawn", "Task", "--verify", " ")).toMatchObject(refusal("Expected a shell command"));

  const flags = ["--verify", "grep a,b src/cart.txt", "--verify", "true", "--review", "claude/haiku"];
  const waiting = jsonOf(fleet("spawn", "cart", ...flags, "--wait", "--json"));
  await work(rig, "cart", "echo a,b > src/cart.txt");
  const reviewer = await review(rig, "cart", "revise");
  expect(optionOf(reviewer, "--model")).toBe("haiku");
  expect(reviewer.prompt).toContain("`grep a,b src/cart.txt` passed");
  expect((await work(rig, "cart", "echo tax >> src/cart.txt")).prompt).toContain("Mind the tax.");
  await review(rig, "cart", "approve");
  expect(await waiting).toMatchObject({ status: "DONE", cost: 0.9 });

  const { stdout } = await fleet("spawn", "bad", "--verify", "false", "--review", "claude", "--budget", "2");
  expect(stdout).toContain("capped at $2.00, or $4.00 with its review");
  await work(rig, "bad", "touch more.txt");
  expect(await rig.settle((await waiting).fleet)).toMatchObject({ bad: "FAILED verify" });
  expect(rig.agents.map(({ env }) => env.WORKER_ID)).not.toContain("bad.review");
});

test("a worker gains no shell and no money by --verify and --review, and removes none of the operator's", async () => {
  const rig = await startRig();
  const { repo } = repositoryIn(rig);
  const root = rig.write({
    presets: { browsing: { type: "research" }, dear: { max_budget_usd: 50 }, uncapped: { max_budget_usd: 0 } },
    config: { cwd: repo, isolation: "worktree", max_budget_usd: 12, verify: ["test -d ."], review: "claude" },
    workers: [
      { id: "top", type: "code-run" },
      { id: "reader", type: "read-only", tools: ["Bash(fleet spawn:*)"] },
    ],
  });
  await rig.ok("launch", root);
  const [top, reader] = [fleetAs(rig, await rig.agent("top")), fleetAs(rig, await rig.agent("reader"))];
  expect(await reader("spawn", "Task", "--verify", "true")).toMatchObject(refusal("has no such shell"));
  expect(await top("spawn", "Task", "--review", "browsing")).toMatchObject(refusal("research is wider than code-run"));
  for (const flag of ["--budget=7", "--review=dear", "--review=uncapped"])
    expect(await top("spawn", "Task", flag), flag).toMatchObject(refusal("The caps of its reviewers count too"));

  expect(await top("spawn", "child", "--hold", "--verify", "true", "--review", "claude/haiku")).toMatchObject({
    stdout: expect.stringContaining("capped at $2.00, or $6.00 with its review"),
  });
  expect(fileOf(root).workers.at(-1)).toMatchObject({
    verify: ["test -d .", "true"],
    review: [{ preset: "claude" }, { provider: "claude", model: "haiku" }],
  });
  expect(await top("spawn", "Task", "--budget=4")).toMatchObject(refusal("$6.00 left"));
});

test("import gives its checks to the new workers, and counts their reviewers", async () => {
  const rig = await startRig();
  const { fleet } = repositoryIn(rig);
  const [list, root] = [join(rig.dir, "TODO.md"), join(rig.dir, "todo")];
  const add = (title: string, ...flags: string[]) => {
    put(list, `- [ ] ${title}\n`);
    return fleet("import", "file", list, "--dir", root, "--json", ...flags);
  };
  const flags = ["--verify", "npm test", "--review", "claude"];
  expect(await add("one", "--review", "nobody")).toMatchObject(refusal("neither an agent CLI nor a preset"));
  expect(await jsonOf(add("one", ...flags))).toMatchObject({ max_cost_usd: 10 });
  await jsonOf(add("two", ...flags));
  expect(await jsonOf(add("three", "--verify", "make", "--review", "claude,claude/opus"))).toMatchObject({
    max_cost_usd: 35,
  });
  const { config, workers } = fileOf(root);
  expect(config).toMatchObject({ verify: ["npm test"], review: "claude" });
  expect(workers.map(({ verify, review }: Record<string, unknown>) => [verify, review])).toEqual([
    [undefined, undefined],
    [undefined, undefined],
    [["make"], ["claude", { provider: "claude", model: "opus" }]],
  ]);
});

test("a ticket hears nothing of the rounds of a review, and is closed only after the approval", async () => {
  const rig = await startRig();
  const linear = await startLinear({ "ENG-1": {} });
  Object.assign(rig.env, linear.env);
  const root = join(rig.dir, "tickets");
  const flags = ["--dir", root, "--sync", "--review", "claude", "--json"];
  const [{ id }] = (await jsonOf(repositoryIn(rig).fleet("import", "linear", "ENG-1", ...flags))).added;
  await rig.ok("launch", root);
  for (const verdict of ["revise", "approve"]) {
    await work(rig, id, `echo ${verdict} > src/cart.txt`);
    expect(linear.told["ENG-1"] ?? []).not.toContain("→ Done");
    await review(rig, id, verdict);
  }
  await rig.settle(root);
  const told = ["has started.", "→ In Progress", "its work is merged", "→ Done"];
  expect(linear.told["ENG-1"]).toEqual(told.map((text) => expect.stringContaining(text)));
});

test("the backlog keeps an item's checks, counts its reviewers, and merges only an approved step", async () => {
  const rig = await startRig();
  const { fleet, sh } = repositoryIn(rig);
  const json = (...args: string[]) => jsonOf(fleet("backlog", ...args, "--json"));
  const version = () => JSON.parse(read(rig.env.FLEET_HOME, "backlog/backlog.json")).version;
  setPresets(rig, { cheap: { max_budget_usd: 1 } });
  await json("add", "Plain");
  expect(version()).toBe(1);
  for (const args of [["add", "Task"], ["goal", "add", "Goal"], ["run"]])
    expect(await fleet("backlog", ...args, "--review", "nobody")).toMatchObject(refusal("neither an agent CLI"));
  await json("add", "Fill the cart", "--verify", "grep full src/cart.txt", "--review", "cheap");
  expect(version()).toBe(2);
  expect((await fleet("backlog", "list")).stdout).toContain(
    "t2 must pass `grep full src/cart.txt`, a review by cheap.",
  );
  expect((await fleet("backlog", "run", "--dry-run")).stdout).toContain("for at most $11.00, reviews included");
  expect(await json("run", "--dry-run", "--review", "cheap")).toMatchObject({ max_cost_usd: 12 });

  const first = json("run", "--wait", "--verify", "test -e wanted.txt");
  await work(rig, "t1", "touch other.txt");
  await work(rig, "t2", "echo full > src/cart.txt; touch wanted.txt");
  await review(rig, "t2", "approve");
  expect((await first).run).toMatchObject({
    cost: 0.75,
    items: [
      { status: "FAILED", detail: expect.stringMatching(/^verify/) },
      { status: "DONE", cost: 0.45 },
    ],
  });
  expect(version()).toBe(1);

  const { id, branch } = await json("goal", "add", "Port the shop", "--review", "cheap");
  const planning = json("run", id, "--wait");
  await (await rig.agent(id)).succeed({ text: "- [ ] Port the cart" });
  expect(await planning).toMatchObject({ max_cost_usd: 5, run: { items: [{ status: "DONE" }] } });
  for (const [verdict, status] of [
    ["escalate", "FAILED"],
    ["approve", "DONE"],
  ]) {
    const step = json("run", id, "--wait");
    await work(rig, id, `touch ${verdict}.txt`);
    await review(rig, id, verdict);
    expect((await step).run.items).toMatchObject([{ status }]);
    if (verdict === "escalate") expect((await json("goal", "list"))[0].question).toContain("Mind the tax.");
  }
  expect(sh(`git diff --name-only main ${branch}`)).toBe("approve.txt");
  expect(sh("git worktree list").split("\n")).toHaveLength(1);

  await json("add", "Later", "--review", "cheap");
  setPresets(rig, {});
  expect(await fleet("backlog", "run", "--dry-run")).toMatchObject({
    stdout: expect.stringContaining("Would start 1 worker"),
    stderr: expect.stringContaining('t4 is passed over: the reviewer "cheap"'),
  });
});
