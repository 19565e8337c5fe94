import { join } from "node:path";
import { asText } from "../../../system/text/json.ts";
import { firstDotenv, foldersUpFrom } from "../dotenv.ts";
import { homeOf, readSettings } from "../files.ts";
import type { LoginContext, Payer, VariableFile, VariableLookup } from "../payer.ts";
import { firstSetting, lookupIn, NO_LOGIN, savedLogin } from "../payer.ts";
import { geminiHome } from "./home.ts";

const SYSTEM_DIR = process.platform === "darwin" ? "/Library/Application Support/GeminiCli" : "/etc/gemini-cli";

/** If its settings name no login method, Gemini CLI takes it from the first of these variables that is set. */
const METHODS = [
  ["GOOGLE_GENAI_USE_GCA", "oauth-personal"],
  ["GOOGLE_GENAI_USE_VERTEXAI", "vertex-ai"],
  ["GOOGLE_GEMINI_BASE_URL", "gateway"],
  ["GEMINI_API_KEY", "gemini-api-key"],
  ["GEMINI_CLI_USE_COMPUTE_ADC", "compute-default-credentials"],
] as const;

/** The method in Gemini CLI's settings wins over every variable, so a key never displaces a sign-in. */
export function payer(context: LoginContext): Payer {
  const { method, lookup } = loginOf(context);
  switch (method) {
    case undefined:
      return NO_LOGIN;
    case "oauth-personal":
      return googleSignIn(context, lookup);
    case "gemini-api-key":
      return lookup("GEMINI_API_KEY") ?? savedLogin("unknown", "the API key that Gemini CLI saved");
    case "gateway":
      return lookup("GEMINI_API_KEY") ?? savedLogin("unknown", "the gateway at GOOGLE_GEMINI_BASE_URL");
    default:
      return (method === "vertex-ai" && lookup("GOOGLE_API_KEY")) || savedLogin("cloud", "your Google Cloud account");
  }
}

/** Returns the login method, and the .env file that Gemini CLI would load. */
export function loginOf(context: LoginContext): {
  method: string | undefined;
  lookup: VariableLookup;
  dotenv: VariableFile[];
} {
  const { env, trustedDir, dotenvDir } = context;
  const settings = [
    env.GEMINI_CLI_SYSTEM_SETTINGS_PATH || join(SYSTEM_DIR, "settings.json"),
    ...(trustedDir ? [join(trustedDir, ".gemini/settings.json")] : []),
    join(geminiHome(env), "settings.json"),
  ].map(readSettings);
  const folders = [...foldersUpFrom(dotenvDir), env.GEMINI_CLI_HOME || homeOf(env)];
  const dotenv = firstDotenv(folders.flatMap((dir) => [join(dir, ".gemini/.env"), join(dir, ".env")]));
  const lookup = lookupIn(env, dotenv);
  const isOn = (name: string): boolean =>
    lookup(name) !== undefined && (!name.includes("_USE_") || (env[name] ?? "true") === "true");
  const method =
    firstSetting(settings, "security", "auth", "selectedType") || METHODS.find(([name]) => isOn(name))?.[1];
  return { method, lookup, dotenv };
}

/** Google still accepts the sign-in of an organisation with a Code Assist licence, and that names its Cloud project. */
function googleSignIn({ env }: LoginContext, lookup: VariableLookup): Payer {
  const project = lookup("GOOGLE_CLOUD_PROJECT", "subscription") ?? lookup("GOOGLE_CLOUD_PROJECT_ID", "subscription");
  if (project) return { ...project, source: `the Gemini Code Assist licence of ${project.source}` };
  const account = asText(readSettings(join(geminiHome(env), "google_accounts.json")).active);
  const mayBeLicensed = !/@(gmail|googlemail)\.com$/i.test(account);
  const ignored = lookup("GEMINI_API_KEY") ? ", and so ignores GEMINI_API_KEY" : "";
  return {
    ...savedLogin("ended", `set to sign in with Google, which has ended for personal accounts${ignored}`),
    fix: `set GEMINI_API_KEY, and choose the API key under /auth in \`gemini\`${mayBeLicensed ? ". With a Code Assist licence, set GOOGLE_CLOUD_PROJECT instead" : ""}`,
  };
}
