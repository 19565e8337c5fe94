import { join } from "node:path";
import { describe, test } from "vitest";
import { withoutCallingAgent } from "../../../lib/engine/providers/calling-agent.ts";
import type { Payer } from "../../../lib/engine/providers/payer.ts";
import type { Environment } from "../../../lib/engine/providers/provider.ts";
import { AGENTS, agentNamed } from "./agents.ts";
import { put } from "./requests.ts";
import { contentOf, startRig } from "./rig.ts";

interface Case {
  name: string;
  env?: Environment;
  /** By their paths in HOME, or with `./` in the worker's folder. URL stands for the model server. */
  files?: Record<string, string | object>;
  model?: string;
  /** Each case gives the value `WINNER` to the credential that this describes. */
  payer: Partial<Payer>;
}

const claudeLogin = (accessToken: string): Case["files"] => ({
  ".claude/.credentials.json": { claudeAiOauth: { accessToken, expiresAt: 4e12, scopes: ["user:inference"] } },
});

const ID_TOKEN = `e30.${Buffer.from('{"exp":4000000000}').toString("base64url")}.x`;

const codexLogin = (access_token: string): Case["files"] => ({
  ".codex/auth.json": {
    tokens: { id_token: ID_TOKEN, access_token, refresh_token: "r", account_id: "a" },
    last_refresh: new Date().toISOString(),
  },
  ".codex/config.toml": `chatgpt_base_url = "URL"\nmodel_provider = "p"\n[model_providers.p]\nname = "p"\nbase_url = "URL/v1"\nrequires_openai_auth = true`,
});

const qwenPlan: Case["files"] = {
  ".qwen/settings.json": {
    security: { auth: { selectedType: "openai" } },
    privacy: { usageStatisticsEnabled: false },
    model: { name: "planned" },
    modelProviders: { openai: [{ id: "planned", envKey: "BAILIAN_CODING_PLAN_API_KEY", baseUrl: "URL/v1" }] },
  },
};

const piAnthropic = { ".pi/agent/models.json": { providers: { anthropic: { baseUrl: "URL" } } } };

const openCodeAnthropic = {
  ".config/opencode/opencode.json": {
    enabled_providers: ["anthropic"],
    provider: { anthropic: { options: { baseURL: "URL/v1" }, models: { "claude-sonnet-4-5": {} } } },
  },
};

const CASES: Record<string, Case[]> = {
  claude: [
    {
      name: "a key beside a subscription",
      env: { ANTHROPIC_API_KEY: "WINNER" },
      files: claudeLogin("other"),
      payer: { variable: "ANTHROPIC_API_KEY", displaces: "your Claude subscription" },
    },
    {
      name: "an empty key beside a subscription",
      env: { ANTHROPIC_API_KEY: "" },
      files: claudeLogin("WINNER"),
      payer: { kind: "subscription", variable: null },
    },
    {
      name: "a key helper beside a subscription's token",
      env: { ANTHROPIC_API_KEY: undefined, CLAUDE_CODE_OAUTH_TOKEN: "other" },
      files: { ".claude/settings.json": { apiKeyHelper: "echo WINNER" } },
      payer: { kind: "key", variable: null, displaces: "the subscription of CLAUDE_CODE_OAUTH_TOKEN" },
    },
    {
      name: "a key in its settings, when called from Claude Desktop",
      env: { ANTHROPIC_API_KEY: undefined, CLAUDE_CODE_PROVIDER_MANAGED_BY_HOST: "1", CLAUDE_CODE_OAUTH_TOKEN: "lent" },
      files: { ".claude/settings.json": { env: { ANTHROPIC_API_KEY: "WINNER" } } },
      payer: { variable: "ANTHROPIC_API_KEY" },
    },
    {
      name: "a subscription, when called from Claude Desktop",
      env: { ANTHROPIC_API_KEY: "", CLAUDE_CODE_PROVIDER_MANAGED_BY_HOST: "1", CLAUDE_CODE_OAUTH_TOKEN: "lent" },
      files: claudeLogin("WINNER"),
      payer: { kind: "subscription", variable: null },
    },
    {
      name: "no login but Claude Desktop's",
      env: { ANTHROPIC_API_KEY: "", CLAUDE_CODE_PROVIDER_MANAGED_BY_HOST: "1", CLAUDE_CODE_OAUTH_TOKEN: "WINNER" },
      payer: { kind: "subscription", variable: "CLAUDE_CODE_OAUTH_TOKEN" },
    },
  ],
  codex: [
    {
      name: "CODEX_API_KEY beside a subscription",
      env: { CODEX_API_KEY: "WINNER" },
      files: codexLogin("other"),
      payer: { variable: "CODEX_API_KEY", displaces: "your ChatGPT subscription" },
    },
    {
      name: "OPENAI_API_KEY beside a subscription",
      files: codexLogin("WINNER"),
      payer: { kind: "subscription", variable: null },
    },
    {
      name: "a model provider with its own key",
      env: { SCRIPTED_API_KEY: "WINNER", CODEX_API_KEY: "other" },
      payer: { variable: "SCRIPTED_API_KEY" },
    },
  ],
  gemini: [
    {
      name: "two keys",
      env: { GEMINI_API_KEY: "WINNER", GOOGLE_API_KEY: "other" },
      payer: { variable: "GEMINI_API_KEY" },
    },
    {
      name: "a key in the project's .env",
      env: { GEMINI_API_KEY: undefined },
      files: { "./.env": "GEMINI_API_KEY=WINNER", ".env": "GEMINI_API_KEY=other" },
      payer: { variable: "GEMINI_API_KEY" },
    },
    {
      name: "a key in ~/.gemini/.env",
      env: { GEMINI_API_KEY: undefined },
      files: { ".gemini/.env": "GEMINI_API_KEY=WINNER" },
      payer: { variable: "GEMINI_API_KEY" },
    },
  ],
  qwen: [
    {
      name: "a key beside a plan",
      env: { BAILIAN_CODING_PLAN_API_KEY: "WINNER" },
      files: qwenPlan,
      payer: { kind: "subscription", variable: "BAILIAN_CODING_PLAN_API_KEY" },
    },
    {
      name: "a model that the plan does not list",
      env: { BAILIAN_CODING_PLAN_API_KEY: "other", OPENAI_API_KEY: "WINNER" },
      files: qwenPlan,
      model: "qwen3-coder-plus",
      payer: { variable: "OPENAI_API_KEY", displaces: "the plan of BAILIAN_CODING_PLAN_API_KEY" },
    },
  ],
  pi: [
    {
      name: "a key beside a subscription",
      files: {
        ...piAnthropic,
        ".pi/agent/auth.json": { anthropic: { type: "oauth", access: "WINNER", expires: 4e12 } },
      },
      model: "anthropic/claude-sonnet-4-5",
      payer: { kind: "subscription", variable: null },
    },
    {
      name: "a key alone",
      env: { ANTHROPIC_API_KEY: "WINNER" },
      files: piAnthropic,
      model: "anthropic/claude-sonnet-4-5",
      payer: { variable: "ANTHROPIC_API_KEY" },
    },
  ],
  opencode: [
    {
      name: "a saved key beside a variable",
      files: { ...openCodeAnthropic, ".local/share/opencode/auth.json": { anthropic: { type: "api", key: "WINNER" } } },
      model: "anthropic/claude-sonnet-4-5",
      payer: { kind: "key", variable: null },
    },
    {
      name: "a variable alone",
      env: { ANTHROPIC_API_KEY: "WINNER" },
      files: openCodeAnthropic,
      model: "anthropic/claude-sonnet-4-5",
      payer: { variable: "ANTHROPIC_API_KEY" },
    },
  ],
};

describe.for(Object.keys(CASES))("%s sends the credential that is said to pay", (name) => {
  test.for(CASES[name] ?? [])("with $name", async ({ env: given, files = {}, model, payer }, context) => {
    const agent = agentNamed(name);
    const rig = await startRig(agent, context);
    const { url, home } = rig.model;
    for (const [path, content] of Object.entries(files)) {
      const text = typeof content === "string" ? content : JSON.stringify(content);
      put(join(path.startsWith("./") ? rig.root : home, path), text.replaceAll(/\bURL\b/g, url));
    }
    // The model server takes no tunnels, so a CLI that has a login cannot reach its real service. Qwen Code has
    // no login here, and would send even its requests to the model through the tunnel.
    const proxy = name === "qwen" ? {} : { HTTPS_PROXY: url, NO_PROXY: "127.0.0.1" };
    const env = withoutCallingAgent({ ...rig.model.env, ...proxy, ...given });
    const request = rig.request(model ? { model } : {}, { env });
    const { stderr, stdout } = await rig.run(request, ["@say Hello."]);
    context.expect(rig.sentHeaders.at(-1), `${stderr}${stdout}`).toContain("WINNER");

    const said = agent.provider.cli?.payer({ env, model: request.worker.model, trustedDir: null, dotenvDir: rig.root });
    context.expect(said).toMatchObject(payer);
    context.expect(said?.displaces).toBe(payer.displaces);
    context.expect(JSON.stringify(said)).not.toContain("WINNER");
  });
});

test.for(AGENTS)("what $name sets for its commands does not reach a worker", async (agent, context) => {
  const rig = await startRig(agent, context);
  const own = { GIT_CONFIG_COUNT: "1", GIT_CONFIG_KEY_0: "user.name", GIT_CONFIG_VALUE_0: "Ann" };
  const env: Environment = { ...rig.model.env, ...own };
  const path = join(rig.root, "env.txt");
  await rig.run(rig.request({ type: "code-run" }, { env }), ["@shell env > env.txt"]);
  const inShell = Object.fromEntries([...contentOf(path).matchAll(/^(\w+)=(.*)$/gm)].map((match) => match.slice(1)));
  const added = (seen: Environment): string[] =>
    Object.keys(seen).filter(
      (name) =>
        /^(CLAUDE|CODEX|GEMINI_CLI(?!_IDE)|QWEN_CODE$|PI_CODING|OPENCODE|AGENT$|GIT_CONFIG|AI_AGENT)/.test(name) &&
        !(name in env),
    );
  context.expect(added(inShell)).not.toEqual([]);
  const cleaned = withoutCallingAgent(inShell);
  context.expect(added(cleaned)).toEqual([]);
  context.expect(cleaned).toMatchObject({ CLAUDE_CODE_MAX_RETRIES: "2", ANTHROPIC_BASE_URL: rig.model.url });
  if (inShell.GIT_CONFIG_COUNT) context.expect(cleaned.GIT_CONFIG_COUNT).toBe("1");
});
