import { join } from "node:path";
import { asObject } from "../../../system/text/json.ts";
import type { CliNeeds, Mount } from "../confinement.ts";
import { homeOf } from "../files.ts";
import { firstSetting, type LoginContext } from "../payer.ts";
import type { AgentCli, RunRequest } from "../provider.ts";
import { cacheDir, configDir, dataDir, ownDataDir, stateDir } from "./folders.ts";
import { keyVariablesOf, serviceOf, settingsOf } from "./login.ts";
import { untrustedPlugins } from "./trust.ts";

/** The APIs and sign-ins of the best-known services. That of any other has to be in its settings, or in `network`. */
const ENDPOINTS = new Map([
  ["anthropic", ["https://api.anthropic.com"]],
  ["openai", ["https://api.openai.com", "https://chatgpt.com", "https://auth.openai.com"]],
  ["google", ["https://generativelanguage.googleapis.com"]],
  ["openrouter", ["https://openrouter.ai"]],
  ["github-copilot", ["https://api.githubcopilot.com"]],
  ["opencode", ["https://opencode.ai"]],
]);

const VARIABLE = /\{env:(\w+)\}/g;

/** The libraries of these services take their address from a variable if the settings have none. */
const urlVariableOf = (service: string): string | undefined =>
  ["anthropic", "openai"].includes(service) ? `${service.toUpperCase()}_BASE_URL` : undefined;

const read = (path: string): Mount => ({ access: "read", path });

function needs(request: RunRequest): CliNeeds {
  const { env, worker } = request;
  const context: LoginContext = {
    env,
    model: worker.model,
    trustedDir: worker.trust_project ? worker.cwd : null,
    dotenvDir: worker.cwd,
  };
  const settings = settingsOf(context);
  const named = serviceOf(context, settings);
  const services = named ? [named] : [...ENDPOINTS.keys()];
  // A project's settings must not choose which of the operator's variables the worker gets.
  const ofUser = settingsOf({ ...context, trustedDir: null });
  const ofServices = ofUser.flatMap(({ provider }) => services.map((service) => asObject(provider)[service]));
  const keys = [
    ...services
      .filter((service) => !firstSetting(ofUser, "provider", service, "options", "apiKey"))
      .flatMap(keyVariablesOf),
    ...services.flatMap((service) => urlVariableOf(service) ?? []),
    ...[...JSON.stringify(ofServices).matchAll(VARIABLE)].map(([, name]) => name),
  ];
  const endpointsOf = (service: string): string[] => {
    const own = firstSetting(settings, "provider", service, "options", "baseURL") || env[urlVariableOf(service) ?? ""];
    return own ? [own.replace(VARIABLE, (_, name: string) => env[name] ?? "")] : (ENDPOINTS.get(service) ?? []);
  };
  return {
    mounts: [
      ...[configDir(env), join(homeOf(env), ".opencode"), env.OPENCODE_CONFIG || [], env.OPENCODE_CONFIG_DIR || []]
        .flat()
        .map(read),
      // Its database holds all of the user's conversations, so the worker gets a folder with one of its own.
      { access: "write", path: dataDir(env), creates: true },
      { access: "write", path: dataDir(env), source: ownDataDir(request), creates: true },
      { access: "write", path: join(dataDir(env), "auth.json"), isLogin: true },
      { access: "scratch", path: stateDir(env), creates: true },
      read(join(stateDir(env), "model.json")),
      // What it has downloaded: ripgrep, and its list of models.
      ...["bin/rg", "models.json"].map((name) => ({ ...read(join(cacheDir(env), name)), isExact: true })),
      ...untrustedPlugins(request).map((path): Mount => ({ access: "hide", path })),
    ],
    variables: new RegExp(`^(${["OPENCODE_(?!DB$|API_KEY$|SERVER_)\\w+", ...keys].join("|")})$`),
    endpoints: services.flatMap(endpointsOf),
    optionalHosts: ["models.opencode.ai", "registry.npmjs.org"],
  };
}

export const confinement: AgentCli["confinement"] = {
  privatePaths: (env) => [dataDir(env), configDir(env), stateDir(env)],
  needs,
};
