import { existsSync } from "node:fs";
import { join } from "node:path";
import { asObject, asText } from "../../../system/text/json.ts";
import { homeOf, readSettings, variablesIn } from "../files.ts";
import type { Environment } from "../provider.ts";

/** Returns the folder in which Gemini CLI keeps its settings and its conversations. */
export const geminiHome = (env: Environment): string => join(env.GEMINI_CLI_HOME || homeOf(env), ".gemini");

const LOGIN_VARIABLES = [
  "GEMINI_API_KEY",
  "GOOGLE_GENAI_USE_VERTEXAI",
  "GOOGLE_GENAI_USE_GCA",
  "GOOGLE_GEMINI_BASE_URL",
];

/**
 * Gemini CLI has no command that reports the login. It saves the method after a successful sign-in, while the secret
 * may be in the keychain.
 */
export function isLoggedIn(env: Environment): boolean {
  const home = geminiHome(env);
  const method = asText(asObject(asObject(readSettings(join(home, "settings.json")).security).auth).selectedType);
  const saved = [join(home, ".env"), join(home, "../.env")].flatMap(variablesIn);
  const hasVariable = LOGIN_VARIABLES.some((name) => env[name] || saved.includes(name));
  return Boolean(method) || hasVariable || existsSync(join(home, "oauth_creds.json"));
}
