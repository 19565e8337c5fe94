import { join } from "node:path";
import { asText } from "../../../system/text/json.ts";
import { firstDotenv } from "../dotenv.ts";
import { readSettings } from "../files.ts";
import { type LoginContext, lookupIn, NO_LOGIN, type Payer, savedLogin } from "../payer.ts";
import type { Environment } from "../provider.ts";
import { codexHome, ownProvider, userSettings } from "./config.ts";

/** `codex exec` prefers CODEX_API_KEY to its saved login. It does not look at OPENAI_API_KEY. */
export function payer({ env }: Pick<LoginContext, "env">): Payer {
  const provider = ownProvider(env);
  if (provider?.settings.env_key) {
    const lookup = lookupIn(env, firstDotenv([join(codexHome(env), ".env")]));
    // The name is left out, since a key may have been written in its place.
    const unset = `not logged in: the variable in the env_key of its model provider "${provider.name}" is not set`;
    return lookup(asText(provider.settings.env_key)) ?? { ...NO_LOGIN, source: unset };
  }
  if (provider && !provider.settings.requires_openai_auth)
    return savedLogin("unknown", `its model provider "${provider.name}"`);
  const login = storedLogin(env);
  const key = lookupIn(env, [])("CODEX_API_KEY");
  if (!key) return login;
  return login.kind === "subscription" ? { ...key, displaces: login.source, fix: "unset CODEX_API_KEY" } : key;
}

function storedLogin(env: Environment): Payer {
  const { auth_mode, OPENAI_API_KEY, tokens } = readSettings(join(codexHome(env), "auth.json"));
  if (OPENAI_API_KEY && auth_mode !== "chatgpt") return savedLogin("key", "the API key that `codex login` saved");
  if (tokens) return savedLogin("subscription", "your ChatGPT subscription");
  const mayUseKeyring = ["keyring", "auto"].includes(asText(userSettings(env).cli_auth_credentials_store));
  return mayUseKeyring || auth_mode ? savedLogin("unknown", "the account of `codex login`") : NO_LOGIN;
}
