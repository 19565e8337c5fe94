import { asList, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import { type Access, variableNames } from "../cli-needs.ts";
import { bedrockAccess, vertexAccess } from "../clouds.ts";
import type { Environment } from "../provider.ts";
import { keyVariablesOf } from "./login.ts";

/** The hosts of the services that pi knows by itself, with those that refresh a sign-in. */
const HOSTS: Record<string, string> = {
  anthropic: "api.anthropic.com platform.claude.com",
  openai: "api.openai.com",
  "openai-codex": "chatgpt.com auth.openai.com",
  google: "generativelanguage.googleapis.com",
  openrouter: "openrouter.ai",
  "github-copilot": "*.githubcopilot.com api.github.com",
  "vercel-ai-gateway": "ai-gateway.vercel.sh",
  "cloudflare-ai-gateway": "gateway.ai.cloudflare.com",
  "cloudflare-workers-ai": "api.cloudflare.com",
  cerebras: "api.cerebras.ai",
  deepseek: "api.deepseek.com",
  fireworks: "api.fireworks.ai",
  groq: "api.groq.com",
  huggingface: "router.huggingface.co",
  "kimi-coding": "api.kimi.com",
  minimax: "api.minimax.io",
  "minimax-cn": "api.minimaxi.com",
  mistral: "api.mistral.ai",
  moonshotai: "api.moonshot.ai",
  "moonshotai-cn": "api.moonshot.cn",
  opencode: "opencode.ai",
  "opencode-go": "opencode.ai",
  xai: "api.x.ai",
  xiaomi: "api.xiaomimimo.com",
  zai: "api.z.ai",
};

export const KNOWN_SERVICES = Object.keys(HOSTS);

/** Returns what one service needs, given its entries in models.json and auth.json. */
export function accessTo(service: string, custom: JsonObject, saved: JsonObject, env: Environment): Access[] {
  const entries = [custom, ...asList(custom.models).map(asObject)];
  const values = [saved.key, custom.apiKey, ...entries.flatMap(({ headers }) => Object.values(asObject(headers)))];
  // A value is the name of a variable, or in later versions has $NAME in it.
  const named = values.flatMap((value) => [value, ...(asText(value).match(/(?<=\$\{?)\w+/g) ?? [])]);
  const own = {
    variables: variableNames([...keyVariablesOf(service), ...named]),
    endpoints: [
      ...entries.map(({ baseUrl }) => asText(baseUrl)),
      ...(HOSTS[service]?.split(" ").map((host) => `https://${host}`) ?? []),
    ],
  };
  return [own, cloudOf(service, env)];
}

function cloudOf(service: string, env: Environment): Access {
  if (service === "amazon-bedrock") return bedrockAccess(env);
  if (service === "google-vertex") return vertexAccess(env);
  if (service.startsWith("cloudflare-")) return { variables: ["CLOUDFLARE_(ACCOUNT|GATEWAY)_ID"] };
  if (service !== "azure-openai-responses") return {};
  const api = env.AZURE_OPENAI_BASE_URL || `https://${env.AZURE_OPENAI_RESOURCE_NAME}.openai.azure.com`;
  return { variables: ["AZURE_OPENAI_\\w+"], endpoints: [api] };
}
