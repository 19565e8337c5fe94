import { join, resolve } from "node:path";
import { asObject, type JsonObject } from "../../../system/text/json.ts";
import { combine, keptFolder, loginAt, setUpIn } from "../cli-needs.ts";
import type { CliNeeds, Mount } from "../confinement.ts";
import { homeOf, readSettings } from "../files.ts";
import { firstSetting } from "../payer.ts";
import type { AgentCli, Environment, RunRequest } from "../provider.ts";
import { keyVariablesOf, piHome, serviceOf } from "./login.ts";
import { accessTo, KNOWN_SERVICES } from "./services.ts";

/** npm/ and git/ hold the packages that the user has installed. */
const SET_UP = /^((settings|models-store|mcp)\.json|extensions|skills|prompts|themes|tools|npm|git)$/;

/** Where pi may find a model that is named without its service. */
const FAMILIES: [model: RegExp, services: string[]][] = [
  [/claude|sonnet|opus|haiku/i, ["anthropic"]],
  [/^(gpt|o\d|codex)/i, ["openai", "openai-codex"]],
  [/^gemini/i, ["google"]],
];

function needs(request: RunRequest): CliNeeds {
  const { env, worker } = request;
  const dir = piHome(env);
  const settings = [...(worker.trust_project ? [join(worker.cwd, ".pi")] : []), dir].map((each) =>
    readSettings(join(each, "settings.json")),
  );
  const saved = readSettings(join(dir, "auth.json"));
  const custom = asObject(readSettings(join(dir, "models.json")).providers);
  const services = servicesFor(request, firstSetting(settings, "defaultProvider"), saved, custom);
  const narrow = (all: unknown): JsonObject =>
    Object.fromEntries(Object.entries(asObject(all)).filter(([service]) => services.includes(service)));
  const isSignIn = services.some((service) => asObject(saved[service]).type === "oauth");
  const mounts: Mount[] = [
    ...setUpIn(dir, SET_UP),
    { ...loginAt(join(dir, "auth.json")), access: isSignIn ? "write" : "read", narrow },
    {
      access: "read",
      path: join(dir, "models.json"),
      isExact: true,
      narrow: (whole) => ({ ...whole, providers: narrow(whole.providers) }),
    },
    keptFolder(sessionsFolder(env, settings, worker.cwd)),
  ];
  const access = services.flatMap((each) => accessTo(each, asObject(custom[each]), asObject(saved[each]), env));
  return { ...combine({ mounts, variables: ["PI_\\w+"] }, ...access), optionalHosts: ["pi.dev"] };
}

/** Returns the services that the worker's model may belong to. It gets the keys of no other. */
function servicesFor({ env, worker }: RunRequest, usual: string, saved: JsonObject, custom: JsonObject): string[] {
  const { model } = worker;
  const named = model === null ? usual : serviceOf(model, custom);
  if (named) return [named];
  const withLogin = [
    ...Object.keys(saved),
    ...KNOWN_SERVICES.filter((service) => keyVariablesOf(service).some((name) => env[name])),
    ...Object.keys(custom),
  ];
  const ofFamily = FAMILIES.find(([pattern]) => pattern.test(model ?? ""))?.[1] ?? [];
  const likely = ofFamily.filter((service) => withLogin.includes(service));
  return likely.length > 0 ? likely : [usual, ...withLogin].filter(Boolean).slice(0, 1);
}

function sessionsFolder(env: Environment, settings: JsonObject[], cwd: string): string {
  const named = env.PI_CODING_AGENT_SESSION_DIR || firstSetting(settings, "sessionDir");
  if (named)
    return resolve(
      cwd,
      named.replace(/^~(?=\/|$)/, () => homeOf(env)),
    );
  return join(piHome(env), "sessions", `--${cwd.slice(1).replace(/[/\\:]/g, "-")}--`);
}

export const confinement: AgentCli["confinement"] = {
  privatePaths: (env) => [
    piHome(env),
    join(piHome(env), "auth.json"),
    join(homeOf(env), ".pi/agent"),
    env.PI_CODING_AGENT_SESSION_DIR ?? "",
  ],
  needs,
};
