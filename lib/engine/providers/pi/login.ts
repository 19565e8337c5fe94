import { join } from "node:path";
import { asList, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import { homeOf, readSettings } from "../files.ts";
import { firstSetting, type LoginContext, lookupIn, type Payer, savedLogin } from "../payer.ts";

/** The variables of pi's services, in its order of preference. Most of the others follow the pattern NAME_API_KEY. */
const VARIABLES: Record<string, string[]> = {
  anthropic: ["ANTHROPIC_OAUTH_TOKEN", "ANTHROPIC_API_KEY"],
  openai: ["OPENAI_API_KEY"],
  google: ["GEMINI_API_KEY"],
  openrouter: ["OPENROUTER_API_KEY"],
  "github-copilot": ["COPILOT_GITHUB_TOKEN", "GH_TOKEN", "GITHUB_TOKEN"],
  "azure-openai-responses": ["AZURE_OPENAI_API_KEY"],
  "google-vertex": ["GOOGLE_CLOUD_API_KEY"],
  "vercel-ai-gateway": ["AI_GATEWAY_API_KEY"],
  "kimi-coding": ["KIMI_API_KEY"],
  moonshotai: ["MOONSHOT_API_KEY"],
  "moonshotai-cn": ["MOONSHOT_API_KEY"],
  "opencode-go": ["OPENCODE_API_KEY"],
  "cloudflare-workers-ai": ["CLOUDFLARE_API_KEY"],
  "cloudflare-ai-gateway": ["CLOUDFLARE_API_KEY"],
  huggingface: ["HF_TOKEN"],
};

export const keyVariablesOf = (service: string): string[] =>
  VARIABLES[service] ?? [`${service.toUpperCase().replaceAll("-", "_")}_API_KEY`];

export const piHome = (env: LoginContext["env"]): string =>
  env.PI_CODING_AGENT_DIR?.replace(/^~(?=\/|$)/, () => homeOf(env)) || join(homeOf(env), ".pi/agent");

/** pi prefers a service's saved login to its variable, and that to the key in models.json. So no key displaces a login. */
export function payer({ env, model, trustedDir }: LoginContext): Payer {
  const home = piHome(env);
  const saved = readSettings(join(home, "auth.json"));
  const custom = asObject(readSettings(join(home, "models.json")).providers);
  const lookup = lookupIn(env, []);

  function payerOf(service: string): Payer | undefined {
    const { type, key } = asObject(saved[service]);
    if (type === "oauth") return savedLogin("subscription", `your ${service} sign-in in pi`);
    // A key in one of pi's files is either the name of a variable or the secret itself.
    if (type === "api_key")
      return lookup(variableIn(asText(key))) ?? savedLogin("key", `the ${service} key in pi's auth.json`);
    const names = keyVariablesOf(service);
    const usual = names.map((name) => lookup(name, name.includes("OAUTH") ? "subscription" : "key")).find(Boolean);
    const own = asText(asObject(custom[service]).apiKey);
    if (!own || (usual && service in VARIABLES)) return usual;
    return lookup(variableIn(own)) ?? savedLogin("key", `the ${service} key in pi's models.json`);
  }

  const settings = [...(trustedDir ? [join(trustedDir, ".pi")] : []), home].map((dir) =>
    readSettings(join(dir, "settings.json")),
  );
  const service = model === null ? firstSetting(settings, "defaultProvider") : serviceOf(model, custom);
  const named = service ? payerOf(service) : undefined;
  if (named) return named;
  // pi finds the service in its own list of models, so only the choice of logins is known.
  const all = [...new Set([...Object.keys(saved), ...Object.keys(custom), ...Object.keys(VARIABLES)])];
  const logins = service ? [] : all.flatMap((each) => payerOf(each)?.source ?? []);
  const choice = logins.length > 0 ? `, such as ${logins.join(" or ")}` : "";
  return savedLogin("unknown", `pi's login for ${service || "the model's service"}${choice}`);
}

/** pi 0.73 takes the bare name of a variable, and pi 1.10 takes it as a shell would. */
const variableIn = (key: string): string => key.replace(/^\$\{?(\w+)\}?$/, "$1");

export function serviceOf(model: string, custom: JsonObject): string {
  if (model.includes("/")) return model.slice(0, model.indexOf("/")).toLowerCase();
  const lists = (service: string): boolean =>
    asList(asObject(custom[service]).models).some((entry) => asObject(entry).id === model);
  return Object.keys(custom).find(lists) ?? "";
}
