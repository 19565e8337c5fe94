import { join } from "node:path";
import { expect, test } from "vitest";
import { makeRepository } from "../../support/repository.ts";
import { put, type Rig, startRig } from "../../support/rig.ts";
import { overStdio, startHttp } from "./client.ts";

const TASK = { name: "shop", task: "Do it.", deliverable: "A list." };

function withShop(rig: Rig): string {
  put(join(rig.env.FLEET_HOME, "config.json"), JSON.stringify({ projects: { glob: ["~/code/*"] } }));
  return makeRepository(join(rig.env.HOME, "code/shop")).path;
}

/** A client that shows its streams, which the SDK's does not. */
async function openSession({ url, token }: { url: string; token: string }) {
  const headers: Record<string, string> = {
    authorization: `Bearer ${token}`,
    accept: "application/json, text/event-stream",
    "content-type": "application/json",
  };
  const post = (message: object, signal?: AbortSignal): Promise<Response> =>
    fetch(url, { method: "POST", headers, body: JSON.stringify({ jsonrpc: "2.0", ...message }), signal });
  const params = { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "test", version: "1" } };
  const opened = await post({ id: 0, method: "initialize", params });
  await opened.text();
  headers["mcp-session-id"] = opened.headers.get("mcp-session-id") ?? "";
  const call = (id: number, name: string, args: object, signal?: AbortSignal): Promise<Response> =>
    post({ id, method: "tools/call", params: { name, arguments: args } }, signal);
  return { post, call };
}

const resultOf = async (response: Response) =>
  JSON.parse(/^data: (.*)/m.exec(await response.text())?.[1] ?? "").result.structuredContent;

test("no tool waits as long as Codex's 300 s by default, and a wrong default is refused", async () => {
  const rig = await startRig();
  const { tools } = await overStdio(rig);
  const limits = tools.flatMap(({ inputSchema }) => inputSchema.properties?.timeout_seconds ?? []);
  expect(limits).toMatchObject(Array(6).fill({ default: 270 }));
  rig.env.FLEET_MCP_WAIT_SECONDS = "soon";
  expect(await rig.fleet("mcp")).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("FLEET_MCP_WAIT_SECONDS"),
  });
});

test("each tool that waits returns an id when the time is up, and the work goes on and can be waited for", async () => {
  const rig = await startRig();
  const { call, refusal } = await overStdio(rig, { cwd: withShop(rig), env: { FLEET_MCP_WAIT_SECONDS: "0" } });
  const longer = { timeout_seconds: 60 };

  const { id, mission_id, timed_out } = await call("spawn", { task: "Look", type: "read-only", wait: true });
  expect(timed_out).toBe(true);
  await (await rig.agent(id)).succeed();
  expect(await call("wait_for_mission", { mission_id, ...longer })).toMatchObject({ status: "completed" });

  const { job_id, completed_at } = await call("delegate_task", TASK);
  expect(completed_at).toBeNull();
  await (await rig.agent("shop")).succeed({ text: "Listed." });
  expect(await call("await_delegated_task", { job_id, ...longer })).toMatchObject({ output: "Listed." });
  expect(await refusal("await_answers", { question_id: job_id })).toContain("is a task");

  const { question_id, ...asked } = await call("ask_project", { name: "shop", question: "Why?" });
  expect(asked).toMatchObject({ timed_out: true, answer: "" });
  expect(await call("await_answers", { question_id })).toMatchObject({ timed_out: true });
  await (await rig.agent("shop")).succeed({ text: "Because." });
  const answered = { timed_out: false, answers: [{ status: "DONE", answer: "Because." }] };
  expect(await call("await_answers", { question_id, ...longer })).toMatchObject(answered);
  expect(await call("await_answers", { question_id })).toMatchObject(answered);

  const { project_id, ...early } = await call("plan_project", { prompt: "Add tax" });
  expect(early).toMatchObject({ timed_out: true, missions: [] });
  const text = JSON.stringify({ workers: [{ id: "tax", prompt: "Add it." }] });
  await (await rig.agent("planner")).succeed({ usd: 0.15, text });
  const planned = { project_id, timed_out: false, planning_cost: 0.15, missions: [{ status: "draft" }] };
  expect(await call("await_plan", { project_id, ...longer })).toMatchObject(planned);
});

test("a planner that outlasts its call reports its failure later, and stops with the server", async () => {
  const rig = await startRig();
  const { call, refusal, client } = await overStdio(rig, { cwd: withShop(rig), env: { FLEET_MCP_WAIT_SECONDS: "0" } });
  const { project_id } = await call("plan_project", { prompt: "Add tax" });
  await (await rig.agent("planner")).succeed({ text: "FLEET: question Which tax?" });
  expect(await refusal("await_plan", { project_id, timeout_seconds: 60 })).toContain("Which tax?");

  await call("plan_project", { prompt: "Add VAT" });
  const planner = await rig.agent("planner");
  await client.close();
  await planner.gone;
});

test("over HTTP, the result of a call that was dropped stays in the inbox, and one that arrived does not", async () => {
  const rig = await startRig();
  const server = await startHttp(rig, { cwd: withShop(rig) });
  const { call } = await openSession(server);
  const drop = new AbortController();
  await call(1, "delegate_task", TASK, drop.signal);
  const unheard = await rig.agent("shop");
  drop.abort();
  await unheard.succeed({ text: "First." });
  const heard = await call(2, "delegate_task", TASK);
  await (await rig.agent("shop")).succeed({ text: "Second." });
  expect(await resultOf(heard)).toMatchObject({ output: "Second." });
  expect((await resultOf(await call(3, "recall_pending_results", {}))).results).toMatchObject([{ output: "First." }]);
});

test("over HTTP, a cancelled call's stream is closed, and 200 newer sessions push out only idle ones", async () => {
  const rig = await startRig();
  const server = await startHttp(rig, { cwd: withShop(rig) });
  const [busy, cancelling] = [await openSession(server), await openSession(server)];
  const waiting = await busy.call(1, "delegate_task", TASK);
  const cancelled = await cancelling.call(1, "await_inbox", { inbox_id: "other" });
  await cancelling.post({ method: "notifications/cancelled", params: { requestId: 1 } });
  expect(await cancelled.text()).not.toContain("result");

  for (let count = 0; count < 200; count++) await openSession(server);
  expect((await cancelling.post({ id: 2, method: "ping" })).status).toBe(404);
  await (await rig.agent("shop")).succeed({ text: "Still here." });
  expect(await resultOf(waiting)).toMatchObject({ output: "Still here." });
});
