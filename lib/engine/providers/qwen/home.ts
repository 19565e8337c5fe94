import { join } from "node:path";
import { asObject, type JsonObject } from "../../../system/text/json.ts";
import { homeOf, readSettings, variablesIn } from "../files.ts";
import type { Environment } from "../provider.ts";

const qwenHome = (env: Environment): string =>
  env.QWEN_HOME?.replace(/^~(?=\/|$)/, () => homeOf(env)) || join(homeOf(env), ".qwen");

export const userSettings = (env: Environment): JsonObject => readSettings(join(qwenHome(env), "settings.json"));

const SYSTEM_DIR = process.platform === "darwin" ? "/Library/Application Support/QwenCode" : "/etc/qwen-code";

/** Returns the path of the administrator's settings, which override all others. */
export const systemSettingsPath = (env: Environment): string =>
  env.QWEN_CODE_SYSTEM_SETTINGS_PATH || join(SYSTEM_DIR, "settings.json");

/** If its settings name no login method, Qwen Code uses the first of these whose variables are all set. */
const LOGINS = [
  ["OPENAI_API_KEY", "OPENAI_BASE_URL", "OPENAI_MODEL"],
  ["ANTHROPIC_API_KEY", "ANTHROPIC_BASE_URL", "ANTHROPIC_MODEL"],
  ["GEMINI_API_KEY", "GEMINI_MODEL"],
  ["GOOGLE_API_KEY", "GOOGLE_MODEL"],
];

export function isLoggedIn(env: Environment): boolean {
  if (asObject(asObject(userSettings(env).security).auth).selectedType) return true;
  const saved = [qwenHome(env), homeOf(env)].flatMap((dir) => variablesIn(join(dir, ".env")));
  return LOGINS.some((names) => names.every((name) => env[name] || saved.includes(name)));
}
