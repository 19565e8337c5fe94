import { join } from "node:path";
import { asObject, asText } from "../../../system/text/json.ts";
import { readSettings } from "../files.ts";
import { type LoginContext, NO_LOGIN, type Payer, savedLogin } from "../payer.ts";
import type { Environment } from "../provider.ts";
import { claudeHome, MANAGED_DIR, readConfig, type SettingsFile } from "./settings.ts";

const CLOUDS = ["BEDROCK", "VERTEX", "FOUNDRY", "MANTLE", "ANTHROPIC_AWS", "ANTHROPIC_GOOGLE_CLOUD"];

const SUBSCRIPTION = "your Claude subscription";

/** With `-p`, Claude Code prefers any key to a subscription, even a key that the user has declined in a conversation. */
export function payer(context: LoginContext): Payer {
  const files = settingsFiles(context);
  const fromVariable = (kind: Payer["kind"], variable: string): Payer | undefined => {
    // The `env` of a settings file replaces the process's own variables.
    const [path, settings] = files.find(([, each]) => variable in asObject(each.env)) ?? [];
    const value = `${(settings ? asObject(settings.env) : context.env)[variable] ?? ""}`;
    if (kind === "cloud" ? !/^(1|true|yes|on)$/i.test(value) : !value) return undefined;
    if (path) return { kind, variable, source: `${variable} in ${path}`, fix: `remove ${variable} from ${path}` };
    return { kind, variable, source: variable, fix: `unset ${variable}` };
  };

  const cloud = CLOUDS.map((name) => fromVariable("cloud", `CLAUDE_CODE_USE_${name}`)).find(Boolean);
  if (cloud) return { kind: "cloud", variable: cloud.variable, source: `the cloud account of ${cloud.source}` };
  const token = fromVariable("subscription", "CLAUDE_CODE_OAUTH_TOKEN");
  const login = token ? { ...token, source: `the subscription of ${token.source}` } : storedLogin(context.env);
  const key = fromVariable("key", "ANTHROPIC_AUTH_TOKEN") ?? fromVariable("key", "ANTHROPIC_API_KEY") ?? helper(files);
  if (!key) return login;
  return login.kind === "subscription" ? { ...key, displaces: login.source } : key;
}

/** Returns the settings that a worker obeys. An earlier one wins. */
export function settingsFiles({ env, trustedDir }: LoginContext): SettingsFile[] {
  const project = ["settings.local.json", "settings.json"].flatMap((name) =>
    trustedDir ? join(trustedDir, ".claude", name) : [],
  );
  const paths = [join(MANAGED_DIR, "managed-settings.json"), ...project, join(claudeHome(env), "settings.json")];
  return paths.map((path) => [path, readSettings(path)]);
}

function helper(files: SettingsFile[]): Payer | undefined {
  const [path] = files.find(([, settings]) => settings.apiKeyHelper) ?? [];
  if (!path) return undefined;
  return { ...savedLogin("key", `the key from apiKeyHelper in ${path}`), fix: `remove apiKeyHelper from ${path}` };
}

/** On macOS the secret is in the keychain, and only the account's description is in a file. */
function storedLogin(env: Environment): Payer {
  if (readSettings(join(claudeHome(env), ".credentials.json")).claudeAiOauth)
    return savedLogin("subscription", SUBSCRIPTION);
  const config = readConfig(env);
  if (config.primaryApiKey) return savedLogin("key", "the API key that `claude auth login` saved");
  if (/subscription/.test(asText(asObject(config.oauthAccount).billingType)))
    return savedLogin("subscription", SUBSCRIPTION);
  return config.oauthAccount ? savedLogin("unknown", "the account of `claude auth login`") : NO_LOGIN;
}
