import { join } from "node:path";
import { expect, test } from "vitest";
import { providerNamed } from "../../../lib/engine/providers/catalog.ts";
import { put, requestInNewFolder } from "./requests.ts";

const KEYS = [
  "ANTHROPIC_API_KEY ANTHROPIC_ADMIN_KEY CODEX_API_KEY OPENAI_API_KEY GEMINI_API_KEY GOOGLE_API_KEY OPENROUTER_API_KEY",
  "WORK_KEY GITHUB_TOKEN AWS_SECRET_ACCESS_KEY GOOGLE_APPLICATION_CREDENTIALS",
].flatMap((line) => line.split(" "));

const qwenPlan = {
  security: { auth: { selectedType: "openai" } },
  modelProviders: { openai: [{ id: "planned", envKey: "WORK_KEY", baseUrl: "https://plan.test/v1" }] },
};

const CASES = [
  { cli: "claude", on: "its own API", keys: ["ANTHROPIC_API_KEY"], host: "api.anthropic.com" },
  {
    cli: "claude",
    on: "a gateway in its settings",
    files: { ".claude/settings.json": { env: { ANTHROPIC_BASE_URL: "https://gateway.test" } } },
    keys: ["ANTHROPIC_API_KEY"],
    host: "gateway.test",
  },
  {
    cli: "claude",
    on: "Bedrock",
    files: { ".claude/settings.json": { env: { CLAUDE_CODE_USE_BEDROCK: 1, AWS_REGION: "eu-west-1" } } },
    keys: ["ANTHROPIC_API_KEY", "AWS_SECRET_ACCESS_KEY"],
    host: "bedrock-runtime.eu-west-1.amazonaws.com",
    reads: ".aws",
  },
  {
    cli: "claude",
    on: "Vertex",
    env: { CLAUDE_CODE_USE_VERTEX: "1", CLOUD_ML_REGION: "us-east5" },
    keys: ["ANTHROPIC_API_KEY", "GOOGLE_APPLICATION_CREDENTIALS"],
    host: "us-east5-aiplatform.googleapis.com",
    reads: ".config/gcloud/application_default_credentials.json",
  },
  { cli: "codex", on: "its own API", keys: ["CODEX_API_KEY"], host: "auth.openai.com" },
  {
    cli: "codex",
    on: "another provider",
    files: {
      ".codex/config.toml": 'model_provider="w"\n[model_providers.w]\nbase_url="https://w.test"\nenv_key="WORK_KEY"',
    },
    keys: ["WORK_KEY"],
    host: "w.test",
  },
  {
    cli: "gemini",
    on: "a gateway in ~/.env",
    files: { ".env": 'GEMINI_API_KEY=k\nGOOGLE_GEMINI_BASE_URL="https://gateway.test"' },
    keys: ["GEMINI_API_KEY"],
    host: "gateway.test",
    reads: ".env",
  },
  {
    cli: "gemini",
    on: "Vertex",
    env: { GOOGLE_GENAI_USE_VERTEXAI: "true" },
    keys: ["GOOGLE_API_KEY", "GOOGLE_APPLICATION_CREDENTIALS"],
    host: "aiplatform.googleapis.com",
    reads: ".config/gcloud/application_default_credentials.json",
  },
  {
    cli: "qwen",
    on: "a listed model",
    model: "planned",
    env: { WORK_KEY: "k" },
    files: { ".qwen/settings.json": qwenPlan },
    keys: ["WORK_KEY"],
    host: "plan.test",
  },
  { cli: "pi", on: "a named service", model: "openrouter/a/b", keys: ["OPENROUTER_API_KEY"], host: "openrouter.ai" },
  {
    cli: "pi",
    on: "a model without its service",
    model: "sonnet",
    env: { ANTHROPIC_API_KEY: "k", OPENAI_API_KEY: "k" },
    keys: ["ANTHROPIC_API_KEY"],
    host: "api.anthropic.com",
  },
  {
    cli: "pi",
    on: "a service in models.json",
    model: "m",
    files: {
      ".pi/agent/models.json": {
        providers: { w: { baseUrl: "https://w.test", apiKey: "$WORK_KEY", models: [{ id: "m" }] } },
      },
    },
    keys: ["WORK_KEY"],
    host: "w.test",
  },
];

test.for(CASES)("confined, $cli on $on gets only that login, and may reach that API", (given) => {
  const request = requestInNewFolder(given.cli, { model: given.model ?? null });
  const home = `${request.env.HOME}`;
  for (const [name, content] of Object.entries(given.files ?? {}))
    put(join(home, name), typeof content === "string" ? content : JSON.stringify(content));
  const needs = providerNamed(given.cli).cli.confinement.needs({ ...request, env: { ...request.env, ...given.env } });
  expect(KEYS.filter((name) => needs.variables.test(name))).toEqual(given.keys);
  expect(needs.endpoints.map((url) => new URL(url).host)).toContain(given.host);
  const others = needs.mounts
    .map(({ path }) => path.slice(home.length + 1))
    .filter((path) => !path.startsWith(`.${given.cli}`));
  expect(others).toEqual(given.reads ? [given.reads] : []);
});
