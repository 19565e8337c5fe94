import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { makeRepository } from "../../support/repository.ts";
import { type Rig, startRig } from "../../support/rig.ts";
import { startScriptedModel } from "../../support/scripted-model.ts";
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
    appendFileSync(join(rig.env.HOME, ".codex/config.toml"), "required = true\nstartup_timeout_sec = 60\n");
    const task = `@tag lead\n@tool exec "text(await tools.mcp__fleet__spawn({ task: 'Do.', type: 'code-run' }));"`;
    const fleet = rig.write({
      workers: [{ id: "lead", provider: "codex", tools: ["mcp__fleet"], task }],
    });
    await rig.ok("launch", fleet, "--wait");
    expect(rig.ledger("lead").at(-1)?.lastToolResult).toContain("code-run is wider than read-only");
  },
);

test.each([
  // Claude Code does not hold its first request back for a slow server, so its own check is asked.
  ["claude", "claude mcp list </dev/null && echo Hello | claude -p", /fleet: .* Connected/],
  ["codex", "echo Hello | codex exec -c mcp_servers.fleet.required=true --skip-git-repo-check -", /Runs coding agents/],
  // With nobody to ask, Gemini CLI offers only the tools that need no approval.
  ["gemini", "echo Hello | GEMINI_CLI_TRUST_WORKSPACE=true gemini -y -m gemini-2.5-pro", /get_mission_status/],
])("after the printed line and install-skill, %s is connected and has the skill", async (name, start, connected) => {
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
  const { stdout } = await run`sh -c ${`${line} </dev/null && ${start}`}`;
  // Codex lists a skill by its path alone.
  expect(/Run several coding agents in the background|fleet\/SKILL\.md/.test(sent), "the skill").toBe(true);
  expect(connected.test(stdout + sent), stdout).toBe(true);
});
