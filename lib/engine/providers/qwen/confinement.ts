import { join, resolve } from "node:path";
import { asList, asObject, asText } from "../../../system/text/json.ts";
import {
  type Access,
  combine,
  dotenvInHome,
  keptFolder,
  loginAt,
  loginContextOf,
  setUpIn,
  variableNames,
} from "../cli-needs.ts";
import type { CliNeeds, Mount } from "../confinement.ts";
import { valuesIn } from "../dotenv.ts";
import { homeOf } from "../files.ts";
import { firstSetting, type LoginContext } from "../payer.ts";
import type { AgentCli, Environment, RunRequest } from "../provider.ts";
import { qwenHome, userSettings } from "./home.ts";
import { dotenv, loginOf, METHODS } from "./login.ts";

const SET_UP = /^(settings\.json|\.env|installation_id|agents|commands|extensions|rules|skills)$/;

const USUAL_APIS: Record<string, string> = {
  openai: "https://dashscope.aliyuncs.com",
  anthropic: "https://api.anthropic.com",
  gemini: "https://generativelanguage.googleapis.com",
  "vertex-ai": "https://aiplatform.googleapis.com",
};

/** Returns the folder in which it keeps its conversations. A relative path counts from `cwd`. */
function runtimeDir(env: Environment, cwd: string): string {
  const named = env.QWEN_RUNTIME_DIR || firstSetting([userSettings(env)], "advanced", "runtimeOutputDir");
  return named
    ? resolve(
        cwd,
        named.replace(/^~(?=\/|$)/, () => homeOf(env)),
      )
    : qwenHome(env);
}

function needs(request: RunRequest): CliNeeds {
  const { env, worker } = request;
  const context = loginContextOf(request);
  const runtime = runtimeDir(env, worker.cwd);
  const mounts: Mount[] = [
    { access: "scratch", path: runtime, creates: true },
    ...setUpIn(qwenHome(env), SET_UP),
    ...dotenv(context).flatMap(([path]): Mount[] =>
      dotenvInHome(env).includes(path) ? [{ access: "read", path }] : [],
    ),
    loginAt(join(qwenHome(env), "mcp-oauth-tokens.json")),
    // The project's memory lies beside this folder.
    keptFolder(join(runtime, "projects", worker.cwd.replace(/[^a-zA-Z0-9]/g, "-"), "chats")),
  ];
  return {
    ...combine({ mounts, variables: ["QWEN_(HOME|RUNTIME_DIR|MODEL|CODE_\\w+)"] }, service(context)),
    // Its own sandbox would need Docker's socket.
    env: { QWEN_SANDBOX: "false" },
    optionalHosts: ["gb4w8c3ygj-default-sea.rum.aliyuncs.com"],
  };
}

/** A model that is listed in `modelProviders` has its own key and address. Any other has those of the login method. */
function service(context: LoginContext): Access {
  const { settings, lookup, method = "openai" } = loginOf(context);
  const inSettings = settings.flatMap((layer) => Object.entries(asObject(layer.env))).reverse();
  const env = { ...Object.fromEntries(inSettings), ...valuesIn(dotenv(context)), ...context.env };
  const [key = "", modelName = "", address = ""] = METHODS[method] ?? [];
  const model = context.model ?? (firstSetting(settings, "model", "name") || env[modelName]);
  const entries = settings.flatMap((layer) => asList(asObject(layer.modelProviders)[method])).map(asObject);
  const listed = entries.find(({ id }) => id === model) ?? {};
  const baseUrl =
    asText(listed.baseUrl) || asText(env[address]) || firstSetting(settings, "security", "auth", "baseUrl");
  // Without a method in its settings, it needs the general key to choose one.
  const hasOwnKey = lookup(asText(listed.envKey)) && firstSetting(settings, "security", "auth", "selectedType");
  // Its settings may also name a variable as $NAME.
  const savedKey = /^\$\{?(\w+)/.exec(firstSetting(settings, "security", "auth", "apiKey"))?.[1];
  return {
    variables: variableNames([listed.envKey, !hasOwnKey && key, savedKey, modelName, address]),
    endpoints: [baseUrl || USUAL_APIS[method]],
  };
}

export const confinement: AgentCli["confinement"] = {
  privatePaths: (env) => [
    qwenHome(env),
    join(qwenHome(env), ".env"),
    join(runtimeDir(env, homeOf(env)), "projects"),
    join(homeOf(env), ".qwen"),
    ...dotenvInHome(env),
  ],
  needs,
};
