import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { overStdio } from "../interfaces/mcp/client.ts";
import { repositoryIn } from "../support/handing-out.ts";
import { startLinear } from "../support/linear.ts";
import { makeRepository } from "../support/repository.ts";
import { put, read, startRig } from "../support/rig.ts";

const QUESTION = { text: "I looked.\nFLEET: question Postgres or SQLite?" };
const GIVING_UP = { text: "FLEET: failed the API is gone" };

test("a question is notified once to each target, as failed where only that is listed, and findings are counted", async () => {
  const rig = await startRig();
  const { repo } = repositoryIn(rig);
  put(join(rig.dir, "bin/notify-send"), '#!/bin/sh\necho "$2 | $3" >> "$FLEET_ROOT/desktop"\n');
  chmodSync(join(rig.dir, "bin/notify-send"), 0o755);
  const notify = [
    { command: "cat >> all" },
    { on: "failed", command: "cat >> failed" },
    { on: ["failed", "question"], command: "cat >> both" },
    { desktop: true },
  ];
  const idle = { id: "idle", type: "code-run", isolation: "worktree", repo };
  const root = rig.write({ config: { notify }, workers: [{ id: "asks" }, idle] });
  await rig.ok("launch", root);
  await (await rig.agent("asks")).succeed(QUESTION);
  await (await rig.agent("idle")).succeed();
  await rig.settle(root);

  const heard = (file: string) =>
    (read(root, file).match(/.+/g) ?? [])
      .map((line) => JSON.parse(line))
      .map(({ event, worker, findings }) => `${event} ${worker?.reason ?? "-"} ${findings}`)
      .sort();
  expect(heard("all")).toEqual(["complete - 1", "done - 1", "question question 0"]);
  expect([heard("failed"), heard("both")]).toEqual([["failed question 0"], ["question question 0"]]);
  if (process.platform !== "linux") return;
  for (const text of [
    "asks has a question | It asks: Postgres",
    "is DONE | 1 finding (no-changes)",
    "blocked, 1 finding",
  ])
    expect(read(root, "desktop")).toContain(text);
});

test("a mission with a question is failed, and can be dispatched again or answered", async () => {
  const rig = await startRig();
  const { repo } = repositoryIn(rig);
  const { call } = await overStdio(rig);
  const { project_id } = await call("create_project", { name: "shop", path: repo });
  const { mission_id, worker_id } = await call("create_mission", { project_id, title: "Store", prompt: "Store it." });
  const asked = { reason: "question", detail: "Postgres or SQLite?", findings: [] };
  async function ask() {
    await call("dispatch_mission", { mission_id });
    const agent = await rig.agent(worker_id);
    await agent.succeed(QUESTION);
    expect(await call("wait_for_mission", { mission_id })).toMatchObject({ status: "failed", ...asked });
    return agent;
  }
  await ask();
  const asking = await ask();
  expect(await call("get_report", { mission_id })).toMatchObject({ status: "FAILED", ...asked });

  await call("message", { fleet: project_id, id: worker_id, text: "SQLite." });
  const answered = await rig.agent(worker_id);
  expect(answered.conversation).toBe(asking.conversation);
  await answered.succeed();
  const findings = [{ kind: "no-changes", file: "" }];
  expect(await call("wait_for_mission", { mission_id })).toMatchObject({ status: "completed", findings });
  expect(await call("get_report", { mission_id })).toMatchObject({ findings });
});

test("a caller over MCP may set fail_on and declare_outcome, but not verify_retries", async () => {
  const rig = await startRig();
  const { call, refusal } = await overStdio(rig);
  const worker = { id: "a", fail_on: ["refused"], declare_outcome: false };
  const fleet = rig.write({ workers: [{ ...worker, verify_retries: 1 }] });
  expect(await refusal("launch", { fleet })).toContain('allow "verify_retries" of worker "a".');
  rig.write({ workers: [worker] });
  expect(await call("launch", { fleet })).toMatchObject({ queued: ["a"] });
});

test("ask and a delegated task end with what was asked, and the task can be answered", async () => {
  const rig = await startRig();
  put(join(rig.env.FLEET_HOME, "config.json"), JSON.stringify({ projects: { glob: ["~/code/*"] } }));
  makeRepository(join(rig.env.HOME, "code/shop"));
  const asking = rig.fleet("ask", "shop", "How is it stored?");
  await (await rig.agent("shop")).succeed(QUESTION);
  expect(await asking).toMatchObject({ exitCode: 1, stdout: expect.stringContaining("It asks: Postgres or SQLite?") });

  const { call } = await overStdio(rig);
  const delegating = call("delegate_task", { name: "shop", task: "Store it.", deliverable: "A plan." });
  await (await rig.agent("shop")).succeed(QUESTION);
  const task = await delegating;
  expect(task).toMatchObject({ status: "failed", reason: "question", error: "It asks: Postgres or SQLite?" });
  await call("message", { fleet: task.fleet, id: task.worker_id, text: "SQLite." });
  await (await rig.agent("shop")).succeed({ text: "The plan." });
  const ended = await call("await_delegated_task", { job_id: task.job_id });
  expect(ended).toMatchObject({ status: "completed", output: "The plan.", findings: [] });
});

test("spawn --wait and plan end, and say what was asked, why it gave up and what was found", async () => {
  const rig = await startRig();
  const { fleet } = repositoryIn(rig);
  async function run(id: string, end: { text: string }, ...args: string[]) {
    const running = fleet(...args);
    await (await rig.agent(id)).succeed(end);
    const { exitCode, stderr } = await running;
    return `${exitCode} ${stderr}`;
  }
  expect(await run("a", QUESTION, "spawn", "A", "--wait")).toMatch(/^1 .*SQLite\?\nAnswer it: fleet message \S+ a /s);
  expect(await run("b", { text: "Fine." }, "spawn", "B", "--wait")).toMatch(/^0 .*Finding: no-changes: /s);
  expect(await run("planner", QUESTION, "plan", "Goal")).toMatch(/^1 .*the planner asks: Postgres or SQLite\?/s);
  expect(await run("planner", GIVING_UP, "plan", "Goal")).toMatch(/^1 .*the planner gave up: the API is gone/s);
});

test("a ticket is told of a question and of giving up without the agent's words, and goes on after the answer", async () => {
  const rig = await startRig();
  const linear = await startLinear({ "ENG-1": {}, "ENG-2": {} });
  Object.assign(rig.env, linear.env);
  const root = rig.write({
    config: { sync: true, state_map: { failed: "Stuck" } },
    workers: [
      { id: "a", ticket: "linear:ENG-1" },
      { id: "b", ticket: "linear:ENG-2" },
    ],
  });
  const told = (id: string) =>
    linear.told[id]?.slice(2).map((text) => text.replace(/^The fleet's worker |\n\n`fleet-sync-\w+`$/g, ""));
  await rig.ok("launch", root);
  await (await rig.agent("a")).succeed({ text: "FLEET: question Ask @all ``` ![x](y)?" });
  await (await rig.agent("b")).succeed(GIVING_UP);
  await rig.settle(root);
  expect(told("ENG-1")).toEqual([
    "`a` has a question. `fleet status` shows it, and `fleet message` answers it.",
    "→ Stuck",
  ]);
  expect(told("ENG-2")).toEqual(["`b` has failed: `gave-up`.", "→ Stuck"]);

  await rig.ok("message", root, "a", "No.");
  await (await rig.agent("a")).succeed();
  await rig.settle(root);
  expect(told("ENG-1")?.filter((text) => text.startsWith("→"))).toEqual(["→ Stuck", "→ In Progress", "→ Done"]);
});
