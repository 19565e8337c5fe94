import { join } from "node:path";
import { asList, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import { homeOf, readSettings, readText } from "../files.ts";
import { firstSetting, type LoginContext, lookupIn, NO_LOGIN, type Payer, savedLogin } from "../payer.ts";
import { CONFIG_FILES, configDir, dataDir, stateDir } from "./folders.ts";
import { parseConfig } from "./settings.ts";

/** The variables of the best-known services. Most of the others follow the pattern NAME_API_KEY. */
const VARIABLES: Record<string, string[]> = {
  anthropic: ["ANTHROPIC_API_KEY"],
  openai: ["OPENAI_API_KEY"],
  google: ["GOOGLE_GENERATIVE_AI_API_KEY", "GEMINI_API_KEY", "GOOGLE_API_KEY"],
  openrouter: ["OPENROUTER_API_KEY"],
  opencode: ["OPENCODE_API_KEY"],
};

/** Returns OpenCode's settings, with those that win first. */
export function settingsOf({ env, trustedDir }: LoginContext): JsonObject[] {
  const project = trustedDir ? [join(trustedDir, ".opencode"), trustedDir] : [];
  const filesIn = (dir: string): string[] => CONFIG_FILES.map((name) => join(dir, name)).reverse();
  const paths = [
    ...[env.OPENCODE_CONFIG_DIR || [], join(homeOf(env), ".opencode"), project].flat().flatMap(filesIn),
    ...(env.OPENCODE_CONFIG ? [env.OPENCODE_CONFIG] : []),
    ...filesIn(configDir(env)),
    join(configDir(env), "config.json"),
  ];
  return [env.OPENCODE_CONFIG_CONTENT ?? "", ...paths.map(readText)].map((text) => parseConfig(text) ?? {});
}

export const keyVariablesOf = (service: string): string[] =>
  (Object.hasOwn(VARIABLES, service) && VARIABLES[service]) || [`${service.toUpperCase().replace(/\W/g, "_")}_API_KEY`];

/** Returns the service of the model that OpenCode will use, or "" if it picks one from those that it is logged in to. */
export function serviceOf({ env, model }: LoginContext, settings: JsonObject[]): string {
  const named = model ?? (firstSetting(settings, "agent", "build", "model") || firstSetting(settings, "model"));
  const [recent] = asList(readSettings(join(stateDir(env), "model.json")).recent);
  return named.split("/")[0] || asText(asObject(recent).providerID);
}

/** OpenCode prefers a service's sign-in to any key, so no key displaces one. */
export function payer(context: LoginContext): Payer {
  const { env } = context;
  const settings = settingsOf(context);
  const saved = readSettings(join(dataDir(env), "auth.json"));
  const lookup = lookupIn(env, []);

  function payerOf(service: string): Payer | undefined {
    const { type } = asObject(saved[service]);
    if (type === "oauth") return savedLogin("subscription", `your ${service} sign-in in OpenCode`);
    const own = firstSetting(settings, "provider", service, "options", "apiKey");
    const variable = /^\{env:(.+)\}$/.exec(own)?.[1];
    if (own) return variable ? lookup(variable) : savedLogin("key", `the ${service} key in OpenCode's settings`);
    if (type) return savedLogin("key", `the ${service} key in OpenCode's auth.json`);
    return keyVariablesOf(service)
      .map((name) => lookup(name))
      .find(Boolean);
  }

  const service = serviceOf(context, settings);
  if (service) return payerOf(service) ?? savedLogin("unknown", `OpenCode's login for ${service}`);
  const custom = settings.flatMap(({ provider }) => Object.keys(asObject(provider)));
  const services = [...new Set([...Object.keys(saved), ...custom, ...Object.keys(VARIABLES)])];
  const logins = services.flatMap((each) => payerOf(each)?.source ?? []);
  if (logins.length + custom.length === 0) return NO_LOGIN;
  const choice = logins.length > 0 ? `, such as ${logins.join(" or ")}` : "";
  return savedLogin("unknown", `OpenCode's login for the model's service${choice}`);
}
