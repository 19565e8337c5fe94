import { join } from "node:path";
import { pathWithin } from "../../../system/fs/paths.ts";
import { asObject, asText } from "../../../system/text/json.ts";
import { fingerprint } from "../../../system/text/text.ts";
import { type Access, combine, keptFolder, loginAt, setUpIn, variableNames } from "../cli-needs.ts";
import { bedrockAccess } from "../clouds.ts";
import type { CliNeeds, Mount } from "../confinement.ts";
import { homeOf } from "../files.ts";
import type { AgentCli, Environment, RunRequest } from "../provider.ts";
import { codexHome, ownProvider, userSettings } from "./config.ts";
import { confinedRollouts, dayOf, rollout } from "./rollout.ts";

/** packages/ holds Codex itself, if its own installer has put it there. */
const SET_UP = /\.toml$|^(\.env|hooks\.json|models_cache\.json|agents|prompts|rules|skills|plugins|packages)$/;

const LOCAL_PORTS: Record<string, number> = { ollama: 11434, lmstudio: 1234 };

function needs(request: RunRequest): CliNeeds {
  const dir = codexHome(request.env);
  const mounts = [...setUpIn(dir, SET_UP), loginAt(join(dir, ".credentials.json")), rolloutMount(request)];
  return {
    ...combine({ mounts, variables: ["CODEX_(HOME|CA_CERTIFICATE)"] }, ...services(request.env)),
    optionalHosts: ["github.com", "api.github.com", "chatgpt.com", "ab.chatgpt.com"],
  };
}

/** Codex files the conversations of all projects together, so the worker gets a folder of its own in that place. */
function rolloutMount({ env, conversation, outputDir }: RunRequest): Mount {
  const earlier = conversation === null ? undefined : rollout.locate(conversation, env);
  const [own] = earlier
    ? (pathWithin(confinedRollouts(env), earlier)?.split("/") ?? [])
    : [`${dayOf(Date.now())}-${fingerprint(outputDir)}`];
  if (own) return keptFolder(join(codexHome(env), "sessions"), join(confinedRollouts(env), own));
  return { access: "write", path: `${earlier}`, isExact: true };
}

function services(env: Environment): Access[] {
  const provider = ownProvider(env);
  if (!provider) return [openAi(env)];
  const { base_url, env_key, env_http_headers, requires_openai_auth } = provider.settings;
  const port = LOCAL_PORTS[provider.name];
  const local = port ? env.CODEX_OSS_BASE_URL || `http://localhost:${env.CODEX_OSS_PORT || port}` : undefined;
  const variables = ["CODEX_OSS_\\w+", ...variableNames([env_key, ...Object.values(asObject(env_http_headers))])];
  return [
    { variables, endpoints: [asText(base_url) || local] },
    requires_openai_auth ? openAi(env) : {},
    provider.name === "amazon-bedrock" ? bedrockAccess(env) : {},
  ];
}

function openAi(env: Environment): Access {
  const settings = userSettings(env);
  return {
    mounts: [{ ...loginAt(join(codexHome(env), "auth.json")), isRenamedOver: true }],
    variables: ["CODEX_(API_KEY|ACCESS_TOKEN|REFRESH_TOKEN_URL_OVERRIDE)|OPENAI_(BASE_URL|ORGANIZATION|PROJECT)"],
    endpoints: [
      asText(settings.openai_base_url) || env.OPENAI_BASE_URL || "https://api.openai.com",
      asText(settings.chatgpt_base_url) || "https://chatgpt.com",
      env.CODEX_REFRESH_TOKEN_URL_OVERRIDE || "https://auth.openai.com",
    ],
  };
}

export const confinement: AgentCli["confinement"] = {
  privatePaths: (env) => [
    codexHome(env),
    join(codexHome(env), "auth.json"),
    join(homeOf(env), ".codex"),
    env.CODEX_SQLITE_HOME ?? "",
  ],
  needs,
};
