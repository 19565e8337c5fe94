import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { makeRepository } from "../support/repository.ts";
import { type Rig, startRig } from "../support/rig.ts";
import { startScriptedModel } from "../support/scripted-model.ts";
import { FLEET, startHttp } from "./client.ts";

const within = (env: Rig["env"], cwd: string) => execa({ env, extendEnv: false, cwd });

test("Claude Code, connected to fleet mcp, runs two chained missions and reads the second's report", async () => {
  const rig = await startRig({ realClis: true });
  const { path: repo, files } = makeRepository(join(rig.dir, "shop"));
  const project_id = "{{1.project_id}}";
  const chained = { depends_on: ["{{2.mission_id}}"], auto_dispatch: true };
  const calls = [
    ["create_project", { name: "Shop" }],
    ["create_mission", { project_id, title: "Tax", prompt: "@shell echo 20 > tax.txt" }],
    ["create_mission", { project_id, title: "Docs", prompt: "@shell cp tax.txt docs.txt\n@say Copied.", ...chained }],
    ["dispatch_mission", { mission_id: "{{2.mission_id}}" }],
    ["wait_for_mission", { mission_id: "{{3.mission_id}}" }],
    ["get_report", { mission_id: "{{3.mission_id}}" }],
  ];
  const input = [
    "@tag client",
    ...calls.map(([name, args]) => `@tool mcp__fleet__${name} ${JSON.stringify(args)}`),
  ].join("\n");
  const config = JSON.stringify({ mcpServers: { fleet: { command: FLEET, args: ["mcp"] } } });
  await within(
    rig.env,
    repo,
  )({ input })`claude -p --mcp-config ${config} --strict-mcp-config --allowed-tools mcp__fleet`;

  const [waited, report] = rig
    .ledger("client")
    .slice(-2)
    .map(({ lastToolResult }) => JSON.parse(/\{.*\}/.exec(`${lastToolResult}`)?.[0] ?? `${lastToolResult}`));
  expect(waited).toMatchObject({ status: "completed" });
  expect(report).toMatchObject({ status: "DONE", files_changed: ["docs.txt"], what_done: "Copied." });
  expect(files(report.merged_branch)).toEqual(["docs.txt", "shared.txt", "tax.txt"]);
});

test.skipIf(process.platform !== "linux")(
  "a Codex worker, which filters its servers' environment, is still held to its type",
  async () => {
    const rig = await startRig({ realClis: true });
    await within(rig.env, rig.dir)`codex mcp add fleet -- ${FLEET} mcp`;
    const task = `@tag lead\n@tool exec "text(await tools.mcp__fleet__spawn({ task: 'Do.', type: 'code-run' }));"`;
    const fleet = rig.write({
      workers: [{ id: "lead", provider: "codex", tools: ["mcp__fleet"], task }],
    });
    await rig.ok("launch", fleet, "--wait");
    expect(rig.ledger("lead").at(-1)?.lastToolResult).toContain("code-run is wider than read-only");
  },
);

test.each([
  ["claude", "claude -p"],
  ["codex", "codex exec -m gpt-5.5 --skip-git-repo-check -"],
  ["gemini", "GEMINI_CLI_TRUST_WORKSPACE=true gemini -m gemini-2.5-pro"],
])("after the printed line and install-skill, %s shows its model the server and the skill", async (name, start) => {
  const rig = await startRig();
  let sent = "";
  const model = await startScriptedModel(({ body }) => {
    sent += JSON.stringify(body);
  });
  onTestFinished(model.close);
  const run = within(model.env, rig.dir);
  const { printed } = await startHttp(rig);
  const line = printed.split("\n").find((each) => each.includes(`${name} mcp add`));
  await run`${FLEET} install-skill ${name}`;
  await run`sh -c ${`${line} </dev/null && echo Hello | ${start}`}`;
  // Codex lists a skill by its path alone, and a server by the first line of its instructions.
  expect(/Run several coding agents in the background|fleet\/SKILL\.md/.test(sent), "the skill").toBe(true);
  expect(/dispatch_mission|mcp__fleet: Runs coding agents/.test(sent), "the server").toBe(true);
});
