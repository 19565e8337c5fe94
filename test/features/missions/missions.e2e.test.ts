import { join } from "node:path";
import { expect, test } from "vitest";
import { overStdio } from "../../interfaces/mcp/client.ts";
import { makeRepository } from "../../support/repository.ts";
import { startRig } from "../../support/rig.ts";

const ARGUMENTS = {
  plan_project: "prompt",
  create_project: "name path? description?",
  create_mission: "project_id title prompt depends_on? auto_dispatch?",
  dispatch_mission: "mission_id model? max_turns?",
  cancel_mission: "mission_id",
  get_mission_status: "mission_id",
  wait_for_mission: "mission_id timeout_seconds?",
  get_report: "mission_id",
  get_dashboard: "",
  list_projects: "host?",
  list_missions: "project_id status?",
  list_hosts: "",
  project_status: "name host?",
  ask_project: "name question max_turns? host?",
  fan_out_ask: "question project_filter? host_filter? max_concurrency? max_turns?",
  delegate_task: "name task deliverable allow_writes? mode? inbox_id? host?",
  get_delegated_task: "job_id",
  await_delegated_task: "job_id timeout_seconds?",
  await_inbox: "inbox_id? timeout_seconds? since?",
  recall_pending_results: "inbox_id? mark_read? limit?",
  recall_qa: "question top_k? host? project? min_similarity?",
  project_graph: "format? include_dev_deps? transitive?",
};

test("the tools have DevFleet's and Harbormaster's names and arguments, both schemas and hints; any name makes a project", async () => {
  const rig = await startRig();
  const { tools, call, refusal } = await overStdio(rig);
  const signatures = tools.map(({ name, inputSchema: { properties = {}, required = [] } }) => [
    name,
    Object.keys(properties)
      .map((key) => (required.includes(key) ? key : `${key}?`))
      .join(" "),
  ]);
  expect(Object.fromEntries(signatures)).toMatchObject(ARGUMENTS);
  expect(tools.filter(({ outputSchema }) => !outputSchema?.required?.length)).toEqual([]);
  const hinted = (hint: "readOnlyHint" | "destructiveHint") =>
    tools
      .flatMap(({ name, annotations }) => (annotations?.[hint] ? name : []))
      .sort()
      .join(" ");
  expect(hinted("readOnlyHint")).toBe(
    "await_answers await_delegated_task await_inbox await_plan diff get_dashboard get_delegated_task get_mission_status " +
      "get_report list_hosts list_missions list_projects project_graph project_status recall_qa status view wait_for_mission",
  );
  expect(hinted("destructiveHint")).toBe(
    "cancel_mission create_mission delegate_task dispatch_mission launch message relaunch spawn",
  );

  const names = ["../../x", "日本語 🚀", "", "same", "same", `-$(x)\n${"long".repeat(200)}`];
  const made = await Promise.all(names.map((name) => call("create_project", { name })));
  expect(made.map(({ name }) => name)).toEqual(names);
  expect(made[0]).toMatchObject({ kind: "fleet", path: rig.dir, merged_branch: null });
  expect(made[0].notes[0]).toContain("work in that folder itself");
  expect((await call("list_projects")).projects).toHaveLength(names.length);
  expect(await refusal("create_project", { name: "x", path: "nowhere" })).toContain("not a folder");

  const [one, other] = await Promise.all(
    made.slice(3, 5).map(({ project_id }) => call("create_mission", { project_id, title: "All", prompt: "Do." })),
  );
  expect(one.mission_id).not.toBe(other.mission_id);
  const mission = { project_id: one.project_id, title: "B", prompt: "Do." };
  expect(await refusal("create_mission", { ...mission, depends_on: [other.mission_id] })).toContain("another project");
  expect(await refusal("create_mission", { ...mission, depends_on: [`${one.mission_id}x`] })).toContain("no worker");
  expect(await refusal("create_mission", { ...mission, prompt: " " })).toContain("blank");
  expect(await refusal("create_mission", { ...mission, verify: "true" })).toContain("verify");
  expect(await refusal("get_mission_status", { mission_id: "nope" })).toContain("no mission");
  expect(await refusal("list_missions", { project_id: "nope" })).toContain("no project");
  expect((await call("list_missions", { project_id: one.project_id })).missions).toHaveLength(1);
});

test("a mission goes from draft to its end, through a cancelled wait, a restart of the server and a failure", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "shop")).path;
  const before = await overStdio(rig, { cwd: repo, args: ["--max-budget", "2"] });
  const { project_id, fleet } = await before.call("create_project", { name: "Shop" });
  const create = async (title: string, more = {}) => {
    const { mission_id } = await before.call("create_mission", { project_id, title, prompt: `Do ${title}.`, ...more });
    return { mission_id };
  };
  const a = await create("a", { auto_dispatch: true });
  const b = await create("b", { auto_dispatch: true, depends_on: [a.mission_id] });
  const c = await create("c", { depends_on: [a.mission_id] });
  expect((await before.call("list_missions", { project_id, status: "draft" })).missions).toHaveLength(3);
  expect(await before.refusal("get_report", a)).toContain("it is draft");
  expect(await before.call("dispatch_mission", c)).toMatchObject({ status: "queued", max_budget_usd: 2 });
  expect(await before.call("cancel_mission", c)).toMatchObject({ status: "cancelled" });
  expect(rig.agents).toEqual([]);

  await before.call("dispatch_mission", { ...a, model: "opus", max_turns: 7 });
  const first = await rig.agent("a");
  expect(first.argv.join(" ")).toMatch(/--model[ =]opus/);
  expect(first.argv.join(" ")).toMatch(/--max-turns[ =]7/);
  expect(await before.refusal("dispatch_mission", a)).toContain("already running");
  expect(await before.call("wait_for_mission", { ...b, timeout_seconds: 0 })).toMatchObject({
    status: "draft",
    timed_out: true,
  });
  const cancel = new AbortController();
  const waiting = before.call("wait_for_mission", a, {
    signal: cancel.signal,
    onprogress: ({ message }) => cancel.abort(message),
  });
  await expect(waiting).rejects.toThrow("a is running");
  await before.client.close();

  const { call } = await overStdio(rig);
  expect(await call("get_dashboard")).toMatchObject({ slots: { used: 1, free: 2, total: 3 }, running: [a] });
  await first.fail({ usd: 0.3 });
  expect(await call("wait_for_mission", a)).toMatchObject({ status: "failed", reason: "api-error" });
  expect(await call("wait_for_mission", b)).toMatchObject({ status: "draft", reason: "dependency", timed_out: false });
  expect(await call("get_report", a)).toMatchObject({ status: "FAILED", attempt: 1 });

  await call("dispatch_mission", a);
  await (await rig.agent("a")).succeed({ usd: 0.15 });
  const second = await rig.agent("b");
  expect(await call("cancel_mission", b)).toMatchObject({ status: "cancelled" });
  await second.gone;
  expect(await call("cancel_mission", a)).toMatchObject({ status: "completed" });
  const { spend, recent_activity } = await call("get_dashboard");
  expect(spend.total_usd).toBe(0.45);
  expect(recent_activity).toMatchObject([b, a, c]);
  expect((await rig.status(project_id)).fleet_root).toBe(fleet);
});

test("missions that are created and dispatched at the same moment run three at once", async () => {
  const rig = await startRig();
  const { call } = await overStdio(rig);
  const { project_id } = await call("create_project", { name: "Shop" });
  const handOut = async () => {
    const { mission_id } = await call("create_mission", { project_id, title: "Same", prompt: "Do." });
    return (await call("dispatch_mission", { mission_id })).mission_id;
  };
  expect(new Set(await Promise.all(Array.from({ length: 4 }, handOut))).size).toBe(4);
  expect((await call("list_projects")).projects).toMatchObject([{ mission_counts: { running: 3, queued: 1 } }]);
  await rig.ok("kill", project_id, "all", "--force");
});

test("plan_project makes drafts, all with auto_dispatch, and a cancelled one stops its planner", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "shop")).path;
  const { call } = await overStdio(rig, { cwd: repo });
  const cancel = new AbortController();
  const cancelled = call("plan_project", { prompt: "Never mind" }, { signal: cancel.signal });
  const abandoned = await rig.agent("planner");
  cancel.abort();
  await expect(cancelled).rejects.toThrow();
  await abandoned.gone;

  const planning = call("plan_project", { prompt: "Add tax" });
  const workers = [
    { id: "tax", prompt: "Add it.", target_files: ["tax.js"] },
    { id: "docs", prompt: "Describe it.", depends_on: ["tax"] },
  ];
  await (await rig.agent("planner")).succeed({ usd: 0.15, text: JSON.stringify({ workers }) });
  const { project_id, missions, planning_cost } = await planning;
  const draft = {
    status: "draft",
    auto_dispatch: true,
    merged_branch: `fleet-merged/${project_id}`,
    max_budget_usd: 5,
  };
  expect(missions).toMatchObject([draft, { ...draft, depends_on: [missions[0].mission_id] }]);
  expect(planning_cost).toBe(0.15);
  expect(rig.agents).toHaveLength(2);
  expect((await call("list_projects")).projects).toMatchObject([{ project_id, path: repo }]);
});

test("spawn, view, diff, message and relaunch work on the repository's standing fleet", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "shop")).path;
  const { call } = await overStdio(rig, { cwd: repo });
  const { fleet, id, mission_id } = await call("spawn", { task: "Add tax", type: "write", max_budget_usd: 1 });
  const agent = await rig.agent(id);
  await agent.shell("echo 20 > tax.txt");
  expect((await call("diff", { fleet })).diffs).toMatchObject([{ files_changed: ["tax.txt"], truncated: false }]);
  await agent.succeed({ text: "It is 20." });
  expect(await call("wait_for_mission", { mission_id })).toMatchObject({ status: "completed", merged_branch: null });
  expect((await call("view", { fleet, id })).lines.join("\n")).toContain("It is 20.");

  await call("relaunch", { fleet, id, continue: true, message: "Make it 21." });
  const again = await rig.agent(id);
  expect(again.prompt).toContain("Make it 21.");
  expect(await call("message", { fleet, id, text: "Or 22." })).toMatchObject({ delivery: "after-run" });
  await call("cancel_mission", { mission_id });
  expect((await call("status", { fleet })).workers).toMatchObject([{ id, status: "KILLED", undelivered_messages: 1 }]);
});
