import { join } from "node:path";
import { describe, test } from "vitest";
import { WORKER_TYPES } from "../../../lib/engine/definition/schema/worker-types.ts";
import { AGENTS, agentNamed } from "./agents.ts";
import { put } from "./requests.ts";
import { startRig } from "./rig.ts";

describe.for(AGENTS)("$name", (agent) => {
  const { invocation, caveats, cli } = agent.provider;

  test("puts no key in its arguments, its files or its own variables", async (context) => {
    const rig = await startRig(agent, context);
    const started = WORKER_TYPES.map((type) => invocation(rig.request({ type })));
    context.expect(JSON.stringify(started)).not.toContain(rig.model.env.OPENAI_API_KEY);
  });

  test("opens a conversation interactively, with the same rights", async (context) => {
    const request = (await startRig(agent, context)).request({ type: "reviewer" }, { conversation: "the-id" });
    const [headless, interactive] = [invocation(request), cli?.interactive(request)];
    context.expect(interactive?.argv).toContain("the-id");
    context.expect(interactive?.argv.filter((word) => /^(-p|exec|--json|stream-json|json)$/.test(word))).toEqual([]);
    context.expect(headless.argv).toEqual(context.expect.arrayContaining(interactive?.argv ?? []));
    context.expect([interactive?.env, interactive?.files]).toEqual([headless.env, headless.files]);
  });

  test("has no caveat for a plain worker, and one for a setting that it ignores", async (context) => {
    const rig = await startRig(agent, context);
    context.expect(caveats(rig.request())).toEqual([]);
    const ignored = agent.name === "codex" ? { fallback_model: "other" } : { sandbox: "read-only" as const };
    context.expect(caveats(rig.request(ignored))).toEqual([context.expect.stringContaining(" ignores ")]);
  });
});

test("Gemini CLI is not started where it would not find its rules", async (context) => {
  const agent = agentNamed("gemini");
  const request = (await startRig(agent, context)).request({}, { scratchDir: "/state/a,b" });
  context.expect(() => agent.provider.invocation(request)).toThrow(/without a comma/);
});

test("Qwen Code keeps the administrator's settings and the user's refusals", async (context) => {
  const agent = agentNamed("qwen");
  const rig = await startRig(agent, context);
  const path = join(rig.base, "system.json");
  put(path, '{ "proxy": "http://proxy", // for all\n "tools": { "exclude": ["web_fetch"], "allowed": ["edit"] } }');
  put(join(rig.model.home, ".qwen/settings.json"), '{ "permissions": { "deny": ["Bash(git push *)"] } }');
  const env = { ...rig.model.env, QWEN_CODE_SYSTEM_SETTINGS_PATH: path };
  const { files } = agent.provider.invocation(rig.request({ type: "code-run" }, { env }));
  context.expect(JSON.parse(files?.["qwen-settings.json"] ?? "")).toMatchObject({
    proxy: "http://proxy",
    tools: {
      exclude: context.expect.arrayContaining(["web_fetch", "Bash(git push *)"]),
      allowed: context.expect.not.arrayContaining(["edit"]),
    },
  });
});
