import { join } from "node:path";
import { asList, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import { firstDotenv, foldersUpFrom } from "../dotenv.ts";
import { homeOf, readSettings } from "../files.ts";
import type { LoginContext, Payer, VariableFile, VariableLookup } from "../payer.ts";
import { firstSetting, lookupIn, NO_LOGIN, savedLogin } from "../payer.ts";
import { qwenHome, systemSettingsPath } from "./home.ts";

/** If its settings name no login method, Qwen Code uses the first of these whose variables are all set. */
export const METHODS: Record<string, [key: string, model?: string, address?: string]> = {
  "qwen-oauth": ["QWEN_OAUTH"],
  openai: ["OPENAI_API_KEY", "OPENAI_MODEL", "OPENAI_BASE_URL"],
  gemini: ["GEMINI_API_KEY", "GEMINI_MODEL"],
  "vertex-ai": ["GOOGLE_API_KEY", "GOOGLE_MODEL"],
  anthropic: ["ANTHROPIC_API_KEY", "ANTHROPIC_MODEL", "ANTHROPIC_BASE_URL"],
};

/** The keys of Alibaba's subscriptions. */
const PLAN_KEY = /^BAILIAN_(CODING|TOKEN)_PLAN_API_KEY$/;

/** A model that is listed in `modelProviders` has its own key. Any other gets the general key of the login method. */
export function payer(context: LoginContext): Payer {
  const { settings, lookup, method } = loginOf(context);
  const { env } = context;
  if (!method) return NO_LOGIN;
  if (method === "qwen-oauth") return savedLogin("ended", "set to sign in with Qwen OAuth, whose free tier has ended");

  const [keyName = "", modelName = ""] = METHODS[method] ?? [];
  const usualModel = firstSetting(settings, "model", "name") || env[modelName];
  const listed = keyOfModel(settings, method, context.model ?? usualModel, lookup);
  if (listed) return listed;
  const hasSavedKey = firstSetting(settings, "security", "auth", "apiKey") !== "";
  const key = lookup(keyName) ?? (hasSavedKey ? savedLogin("key", "the API key in Qwen Code's settings") : undefined);
  if (!key) return NO_LOGIN;
  const usual = keyOfModel(settings, method, usualModel, lookup);
  if (usual?.kind !== "subscription") return key;
  return { ...key, displaces: usual.source, fix: 'choose a "model" that its settings list under modelProviders' };
}

/** Returns the layers of settings, of which an earlier one wins, and the login method that they or the variables choose. */
export function loginOf(context: LoginContext): {
  settings: JsonObject[];
  lookup: VariableLookup;
  method: string | undefined;
} {
  const { env, trustedDir } = context;
  const paths = [
    systemSettingsPath(env),
    ...(trustedDir ? [join(trustedDir, ".qwen/settings.json")] : []),
    join(qwenHome(env), "settings.json"),
  ];
  const settings = paths.map(readSettings);
  const inSettings = paths.map((path, index): VariableFile => [path, Object.keys(asObject(settings[index]?.env))]);
  const lookup = lookupIn(env, [...dotenv(context), ...inSettings]);
  const method =
    firstSetting(settings, "security", "auth", "selectedType") ||
    Object.keys(METHODS).find((name) => METHODS[name]?.every((variable = "") => lookup(variable)));
  return { settings, lookup, method };
}

function keyOfModel(
  settings: JsonObject[],
  method: string,
  model: string | undefined,
  lookup: VariableLookup,
): Payer | undefined {
  const entries = settings.flatMap((layer) => asList(asObject(layer.modelProviders)[method])).map(asObject);
  const name = asText(entries.find(({ id }) => id === model)?.envKey);
  const key = lookup(name);
  return key && PLAN_KEY.test(name) ? { ...key, kind: "subscription", source: `the plan of ${key.source}` } : key;
}

export function dotenv({ env, trustedDir, dotenvDir }: LoginContext): VariableFile[] {
  const project = trustedDir ? foldersUpFrom(dotenvDir) : [];
  const inProject = project.flatMap((dir) => [join(dir, ".qwen/.env"), join(dir, ".env")]);
  return firstDotenv([...inProject, join(qwenHome(env), ".env"), join(homeOf(env), ".env")]);
}
