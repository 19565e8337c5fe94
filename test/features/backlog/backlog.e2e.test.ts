import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { BacklogStatus } from "../../../lib/features/backlog/status.ts";
import { namesIn } from "../../../lib/system/fs/files.ts";
import { optionOf } from "../../support/handing-out.ts";
import { makeRepository } from "../../support/repository.ts";
import { eventually, put, read, startRig } from "../../support/rig.ts";

async function startBacklog(onFinished: NonNullable<Parameters<typeof startRig>[0]>["onFinished"]) {
  const rig = await startRig({ onFinished });
  const repo = makeRepository(join(rig.dir, "shop"));
  const backlog = (...args: string[]) => rig.fleetWith({ cwd: repo.path }, "backlog", ...args);
  async function json(...args: string[]) {
    const { stdout, stderr } = await backlog(...args, "--json");
    if (!stdout) throw new Error(stderr);
    return JSON.parse(stdout);
  }
  const status = (): Promise<BacklogStatus> => json("status");
  return { rig, repo, backlog, json, status, file: join(rig.env.FLEET_HOME, "backlog/backlog.json") };
}

test.concurrent("a task runs once at a time, leaves when DONE, and is held after two failures", async (context) => {
  const { rig, repo, backlog, json, status, file } = await startBacklog(context.onTestFinished);
  expect(await json("run")).toEqual({ root: null, taken: [], held: [] });
  await Promise.all([json("add", "Fill the cart"), json("add", "Fill the cart")]);
  expect(await backlog("run", "--agent", "nobody")).toMatchObject({ exitCode: 2 });

  const runs = await Promise.all([json("run"), json("run")]);
  expect(runs.map(({ taken }) => taken.length).sort()).toEqual([0, 2]);
  const [good, bad] = await Promise.all([rig.agent("t1"), rig.agent("t2")]);
  expect(optionOf(good, "--max-budget-usd")).toBe("5");
  await good.shell("echo full > cart.txt");
  await Promise.all([good.succeed({ usd: 0.3 }), bad.fail()]);
  // No command is run here, because the run's hook collects its results.
  await eventually(() => JSON.parse(read(file)).runs[0].retired);
  const [branch, ...others] = repo.branches("fleet/*");
  expect([repo.show(branch, "cart.txt"), others]).toEqual(["full", []]);
  expect(read(runs[0].root ?? runs[1].root, "summary.md")).toContain(branch);
  expect(repo.sh("git worktree list").split("\n")).toHaveLength(1);
  expect(namesIn(join(rig.env.FLEET_HOME, "workspaces"))).toEqual([]);
  expect((await rig.tmux("list-sessions")).stdout).toBe("");
  expect(read(rig.env.HOME, ".claude/fleet-registry.json")).not.toContain("backlog-");

  const crashing = backlog("run", "--wait");
  await rig.agent("t2");
  await rig.tmux("kill-server");
  expect(await crashing).toMatchObject({ exitCode: 1, stdout: expect.stringContaining("fleet backlog retry t2") });
  expect((await status()).tasks).toMatchObject([{ id: "t2", state: "held", failures: 2 }]);
  expect(await json("run")).toMatchObject({ root: null, held: ["t2"] });
  expect((await json("tick")).text).toContain("no work is ready; t2 failed twice");
  await json("retry", "t2");
  expect(await json("run", "--dry-run")).toMatchObject({ root: null, taken: [{ id: "t2" }] });
  expect(await backlog("clear")).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("--force") });

  const damaged = read(file).replace('"failures": 0', '"failures": "none"');
  put(file, damaged);
  expect((await backlog("add", "More")).stderr).toContain('is damaged: "tasks.0.failures"');
  expect(read(file)).toBe(damaged);
});

test.concurrent("a goal is planned, then grows on its own branch, which a failed step leaves alone", async (context) => {
  const { rig, repo, json } = await startBacklog(context.onTestFinished);
  repo.sh("git init -q --bare ../origin.git; git remote add origin ../origin.git");
  const before = repo.checkout();
  const { branch, plan_path } = await json("goal", "add", "Port the shop");
  async function step(command: string, end: "succeed" | "fail", text?: string) {
    const running = json("run", "--wait");
    const agent = await rig.agent("g1");
    await agent.shell(command);
    await agent[end]({ text });
    await running;
    return agent;
  }

  const planner = await step("true", "succeed", "The plan:\n- [x] First\n- [ ] Second");
  expect(optionOf(planner, "--tools")).not.toMatch(/Bash|Edit/);
  await step("echo 1 > one", "succeed");
  const first = repo.sh(`git rev-parse ${branch}`);
  expect(read(plan_path)).toContain(`- [x] First (${first.slice(0, 12)})\n- [ ] Second\n`);
  expect(repo.sh("git ls-remote origin")).toBe("");

  await json("goal", "autopush", "g1", "on");
  await step("echo broken > one", "fail");
  expect(repo.sh(`git rev-parse ${branch}`)).toBe(first);
  await step("cp one two", "succeed");
  expect(repo.show(`origin/${branch}`, "two")).toBe("1");
  expect(await json("goal", "remove", "g1")).toMatchObject({ state: "done", failures: 0 });
  expect([existsSync(plan_path), repo.branches("fleet-goal/*")]).toEqual([true, [branch]]);
  expect(repo.checkout()).toEqual(before);
});

test.concurrent("a plan keeps the user's notes and its repeated steps, and a lost branch is named", async (context) => {
  const { rig, repo, json } = await startBacklog(context.onTestFinished);
  const { branch, plan_path } = await json("goal", "add", "Port the shop");
  async function step(command: string, text?: string) {
    const running = json("run", "--wait");
    const agent = await rig.agent("g1");
    await agent.shell(command);
    await agent.succeed({ text });
    return (await running).run.items[0];
  }

  put(plan_path, "Mind the cents.\n");
  await step("true", "- [ ] Port a page\n- [ ] Port a page");
  const { commit, detail } = await step("echo 1 > one");
  expect(detail).toBe("");
  expect(read(plan_path)).toBe(`Mind the cents.\n\n- [x] Port a page (${commit.slice(0, 12)})\n- [ ] Port a page\n`);
  repo.sh(`git branch -m ${branch} mine`);
  expect((await step("echo 2 > two")).detail).toContain(`lacks the commit of an earlier step, ${commit.slice(0, 12)}`);
});

test.concurrent("audits take turns, and each turns its worst new finding into a task", async (context) => {
  const { rig, json, status } = await startBacklog(context.onTestFinished);
  for (const line of [1, 9]) {
    const running = json("audit", "run", "--wait");
    const findings = [
      { severity: "low", file: "a.js", line, title: "A typo" },
      { severity: "high", file: "a.js", line, title: "An injection" },
    ];
    const agent = await rig.agent("a1");
    expect(optionOf(agent, "--tools")).not.toMatch(/Bash|Edit/);
    await agent.succeed({ text: JSON.stringify({ findings }) });
    await running;
  }
  const { tasks, audits, runs } = await status();
  expect(tasks.map(({ title }) => title)).toEqual([
    'Check a finding of the security audit: "An injection"',
    'Check a finding of the dead-code audit: "A typo"',
  ]);
  expect([audits[0].next, runs.length]).toEqual(["tests", 2]);
  expect(read(`${audits[0].last_report}`)).toContain("## high: An injection\n\n`a.js:9`");
});

test.concurrent("a goal whose plan cannot be read is listed with a warning, and not planned again", async (context) => {
  const { backlog, json } = await startBacklog(context.onTestFinished);
  const { plan_path } = await json("goal", "add", "Open a second shop");
  await json("add", "Fill the cart");
  mkdirSync(plan_path, { recursive: true });
  expect(await backlog("goal", "list")).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining("Open a second shop"),
    stderr: expect.stringContaining(`${plan_path} cannot be read`),
  });
  expect((await json("run", "--dry-run")).taken).toMatchObject([{ kind: "task" }]);
});

test.concurrent("a task that gave up, asked or changed nothing stays, with the agent's words", async (context) => {
  const { rig, backlog, json, status } = await startBacklog(context.onTestFinished);
  for (const text of ["Give up", "Ask", "Idle", "Write notes"]) await json("add", text);
  async function run(ends: Record<string, [text: string, command?: string]>) {
    const running = json("run", "--wait", "--count", "4");
    const prompts: string[] = [];
    for (const [id, [text, command = "true"]] of Object.entries(ends)) {
      const agent = await rig.agent(id);
      prompts.push(agent.prompt);
      await agent.shell(command);
      await agent.succeed({ text });
    }
    return { prompts, items: (await running).run.items };
  }

  await run({
    t1: ["FLEET: failed the API is gone"],
    t2: ["FLEET: question Postgres or SQLite?"],
    t3: ["It was fine already."],
    t4: ["Saved.", 'echo notes > "$WORKER_OUTPUT_DIR/notes.md"'],
  });
  expect((await status()).tasks).toMatchObject([
    { id: "t1", failures: 1, last_failure: "gave-up: the API is gone" },
    { id: "t2", failures: 1, last_failure: "question: Postgres or SQLite?" },
    { id: "t3", failures: 1, last_failure: "no-changes: it changed nothing, and said: It was fine already." },
  ]);
  await run({ t1: ["FLEET: failed still"], t2: ["FLEET: failed no idea"], t3: ["Still fine."] });
  expect(await json("run")).toMatchObject({ root: null, held: ["t1", "t2", "t3"] });
  expect((await backlog("list")).stdout).toContain("asked: Postgres or SQLite?\n  To answer: fleet backlog retry t2");

  expect(await backlog("retry", "t2", "--answer", " ")).toMatchObject({ exitCode: 2 });
  await json("retry", "t2", "--answer", "SQLite.");
  const { prompts, items } = await run({ t2: ["Done.", `echo 'password = "correct-horse-battery"' > db.py`] });
  expect(prompts[0]).toContain("> Postgres or SQLite?\n\nThe user's answer: SQLite.");
  expect(items).toMatchObject([{ status: "DONE", detail: expect.stringContaining("secret: db.py") }]);
});

test.concurrent("a step that changed nothing stays open, and an audit's question is kept", async (context) => {
  const { rig, backlog, json, status } = await startBacklog(context.onTestFinished);
  const { plan_path } = await json("goal", "add", "Port the shop");
  put(plan_path, "- [ ] First\n");
  const stepping = json("run", "--wait");
  await (await rig.agent("g1")).succeed({ text: "I may not write." });
  await stepping;
  expect(read(plan_path)).toBe("- [ ] First\n");
  expect((await status()).goals).toMatchObject([{ failures: 1, last_failure: expect.stringContaining("not write") }]);

  const auditing = json("audit", "run", "--wait");
  await (await rig.agent("a2")).succeed({ text: "FLEET: question Which folder?" });
  expect((await auditing).run.items).toMatchObject([{ status: "FAILED" }]);
  expect((await backlog("audit", "list")).stdout).toContain("a2 did not finish: question: Which folder?");
});

test.concurrent("a run keeps the workspace that has source files which git ignores", async (context) => {
  const { rig, json } = await startBacklog(context.onTestFinished);
  await json("add", "Add a library");
  const running = json("run", "--wait");
  const agent = await rig.agent("t1");
  await agent.shell("echo lib/ > .gitignore; mkdir lib; echo 'import os' > lib/cart.py");
  await agent.succeed();
  expect((await running).run).toMatchObject({ retired: true, items: [{ detail: expect.stringContaining("lib/") }] });
  expect(read(agent.cwd, "lib/cart.py")).toBe("import os\n");
});
