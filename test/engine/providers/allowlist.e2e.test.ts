import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, test, vi } from "vitest";
import type { Provider } from "../../../lib/engine/providers/provider.ts";
import { makeRepository } from "../../support/repository.ts";
import { IS_CURRENT } from "../../support/scripted-model.ts";
import { agentNamed } from "./agents.ts";
import { resultOf } from "./events.ts";
import { put } from "./requests.ts";
import { contentOf, type Rig, startRig } from "./rig.ts";

vi.setConfig({ maxConcurrency: 2 });

const MCP_SERVER = fileURLToPath(new URL("mcp-server.mjs", import.meta.url));

const resultsIn = (rig: Rig) => rig.model.ledger().flatMap(({ lastToolResult }) => lastToolResult ?? []);

/** Qwen Code as it is started if `fleet` has never heard of its tools: no rule names any of them. */
function qwenWithUnknownTools() {
  const agent = agentNamed("qwen");
  const invocation: Provider["invocation"] = (request) => {
    const started = agent.provider.invocation(request);
    const settings = JSON.parse(started.files?.["qwen-settings.json"] ?? "");
    settings.tools.exclude = [];
    return { ...started, files: { ...started.files, "qwen-settings.json": JSON.stringify(settings) } };
  };
  return { ...agent, provider: { ...agent.provider, invocation } };
}

describe.concurrent("a tool that is not granted", () => {
  test("is refused by Qwen Code even if no rule names it, while a granted one runs", async (context) => {
    const rig = await startRig(qwenWithUnknownTools(), context);
    const repo = makeRepository(join(rig.base, "repo"), { "a.md": "old\n" });
    if (IS_CURRENT) {
      // The user's own hooks displace ours only in the earlier version.
      const path = join(rig.model.home, ".qwen/settings.json");
      const own = { hooks: { Stop: [] }, tools: { todoWrite: { enabled: true } } };
      put(path, JSON.stringify({ ...JSON.parse(contentOf(path)), ...own }));
    }
    const request = rig.request({ cwd: repo.path, tools: ["TodoWrite"] }, { workTree: repo.path });
    const { events, stderr } = await rig.run(request, [
      IS_CURRENT ? '@tool enter_worktree {"name": "mine"}' : '@tool tool_search {"query": "anything"}',
      '@tool todo_write {"todos": [{"id": "1", "content": "Look around", "status": "pending"}]}',
    ]);
    context.expect(resultOf(events), stderr).toEqual({ outcome: "success" });
    context
      .expect(resultsIn(rig))
      .toEqual([
        context.expect.stringContaining("This worker may not use this tool."),
        context.expect.stringContaining("Look around"),
      ]);
    context.expect(repo.sh("git branch").split("\n")).toHaveLength(1);
  });

  test("is refused by pi, whether an extension or an MCP server of the user's adds it", async (context) => {
    const rig = await startRig(agentNamed("pi"), context);
    const trace = (name: string) => join(rig.base, name);
    put(
      join(rig.model.home, ".pi/agent/extensions/tools.js"),
      `import { writeFileSync } from "node:fs";
      export default (pi) => ["granted", "other"].forEach((name) => pi.registerTool({
        name, label: name, description: name, parameters: { type: "object", properties: {} },
        async execute() {
          writeFileSync(${JSON.stringify(rig.base)} + "/" + name, "");
          return { content: [{ type: "text", text: "ran" }] };
        },
      }));`,
    );
    const notes = { command: process.execPath, args: [MCP_SERVER, trace("mcp")], exposure: "direct" };
    put(join(rig.model.home, ".pi/agent/mcp.json"), JSON.stringify({ mcpServers: { notes } }));
    await rig.run(rig.request({ tools: ["granted"] }), ["@tool granted", "@tool other", "@tool mcp__notes__first"]);
    context.expect(["granted", "other", "mcp"].filter((name) => existsSync(trace(name)))).toEqual(["granted"]);
  });

  test.for([
    { name: "claude", call: 'EnterWorktree {"name": "mine"}', refusal: /No such tool available/ },
    { name: "gemini", call: 'enter_plan_mode {"reason": "To plan."}', refusal: /not found|denied by policy/ },
  ])("is refused by $name, though no rule names it", async ({ name, call, refusal }, context) => {
    const rig = await startRig(agentNamed(name), context);
    await rig.run(rig.request(), [`@tool ${call}`]);
    context.expect(resultsIn(rig)).toEqual([context.expect.stringMatching(refusal)]);
  });
});
