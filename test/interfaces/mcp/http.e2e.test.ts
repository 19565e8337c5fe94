import { statSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { expect, test } from "vitest";
import { makeRepository } from "../../support/repository.ts";
import { read, startRig } from "../../support/rig.ts";
import { connect, startHttp } from "./client.ts";

const overHttp = (url: string, token?: string) => {
  const headers: Record<string, string> = token ? { Authorization: `Bearer ${token}` } : {};
  return connect(new StreamableHTTPClientTransport(new URL(url), { requestInit: { headers } }));
};

/** Not by fetch, which sets Host itself. */
const statusFor = (url: string, headers: Record<string, string>) =>
  new Promise((resolve, reject) => {
    request(url, { method: "POST", headers }, (response) => resolve(response.resume().statusCode))
      .on("error", reject)
      .end("{}");
  });

test("the SDK's client runs two chained missions over HTTP, and the merged branch holds both changes", async () => {
  const rig = await startRig();
  const { path: repo, files } = makeRepository(join(rig.dir, "shop"));
  const token = "a-token-of-the-operators";
  const { url, printed } = await startHttp(rig, { cwd: repo, env: { FLEET_MCP_TOKEN: token } });
  expect(printed).not.toContain(token);
  await expect(overHttp(url)).rejects.toMatchObject({ code: 401 });

  const { call } = await overHttp(url, token);
  const { project_id, merged_branch } = await call("create_project", { name: "Shop" });
  const first = await call("create_mission", { project_id, title: "Tax", prompt: "Add tax." });
  const chained = { depends_on: [first.mission_id], auto_dispatch: true };
  const { mission_id } = await call("create_mission", {
    project_id,
    title: "Docs",
    prompt: "Describe it.",
    ...chained,
  });
  await call("dispatch_mission", { mission_id: first.mission_id });
  const messages: unknown[] = [];
  const waiting = call("wait_for_mission", { mission_id }, { onprogress: ({ message }) => messages.push(message) });

  const tax = await rig.agent("tax");
  expect(tax.env).not.toHaveProperty("FLEET_MCP_TOKEN");
  await tax.shell("echo 20 > tax.txt");
  await tax.succeed();
  const docs = await rig.agent("docs");
  await docs.shell("cp tax.txt docs.txt");
  await docs.succeed({ text: "Described it.\n## Next steps\nShip." });
  expect(await waiting).toMatchObject({ status: "completed", merged_branch });
  expect(messages).toContain("docs is draft: waits for tax");

  const { fleet_root } = await call("status", { fleet: project_id });
  const report = await call("get_report", { mission_id });
  expect(report).toMatchObject(JSON.parse(read(fleet_root, "workers/docs/report.json")));
  expect(report).toMatchObject({ files_changed: ["docs.txt"], next_steps: "Ship.", merged_branch });
  expect(files(merged_branch)).toEqual(["docs.txt", "shared.txt", "tax.txt"]);
  expect(files("main")).toEqual(["shared.txt"]);
});

test("the token is private and lasts, Host and Origin are checked, and a signal ends the server", async () => {
  const rig = await startRig();
  const { url, token, server } = await startHttp(rig);
  const { host, port } = new URL(url);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/mcp$/);
  expect(statSync(join(rig.env.FLEET_HOME, "mcp-token")).mode & 0o777).toBe(0o600);

  const authorization = `Bearer ${token}`;
  expect(await statusFor(url, {})).toBe(401);
  expect(await statusFor(url, { authorization: `${authorization}0` })).toBe(401);
  expect(await statusFor(`${url}?token=${token}`, {})).toBe(401);
  expect(await statusFor(url, { authorization, host: `other.test:${port}` })).toBe(403);
  for (const origin of ["http://other.test", "null", "http://127.0.0.1:1"])
    expect(await statusFor(url, { authorization, origin })).toBe(403);
  expect(await statusFor(url, { authorization, origin: `http://${host}`, "mcp-session-id": "gone" })).toBe(404);

  const second = await rig.fleet("mcp", "--http", "--port", port);
  expect(second).toMatchObject({ exitCode: 3, stderr: expect.stringContaining("--port") });
  const { call } = await overHttp(url, token);
  const { project_id } = await call("create_project", { name: "x" });
  const { mission_id } = await call("create_mission", { project_id, title: "x", prompt: "Do." });
  call("wait_for_mission", { mission_id }, { onprogress: () => server.kill() }).catch(() => {});
  expect(await server).toMatchObject({ exitCode: 0 });
  expect((await startHttp(rig)).token).toBe(token);
});
