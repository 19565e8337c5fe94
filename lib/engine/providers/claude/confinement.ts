import { basename, dirname, join } from "node:path";
import { asObject } from "../../../system/text/json.ts";
import { fingerprint } from "../../../system/text/text.ts";
import { type Access, combine, keptFolder, loginAt, loginContextOf, setUpIn } from "../cli-needs.ts";
import { azureAccess, bedrockAccess, vertexAccess } from "../clouds.ts";
import type { CliNeeds, Mount } from "../confinement.ts";
import { exists, homeOf } from "../files.ts";
import type { AgentCli, Environment, RunRequest } from "../provider.ts";
import { settingsFiles } from "./login.ts";
import { claudeHome } from "./settings.ts";
import { transcript } from "./transcript.ts";

const SET_UP =
  /^(settings\.json|\.claude\.json|remote-settings\.json|policy-limits\.json|agents|commands|skills|rules|output-styles|workflows|plugins|local)$/;

const VARIABLES = [
  "ANTHROPIC_(?!ADMIN_)\\w+|CLAUDE_\\w+|DISABLE_\\w+|ENABLE_(TOOL_SEARCH|PROMPT_CACHING\\w*)|USE_BUILTIN_RIPGREP",
  "MAX_(THINKING|MCP_OUTPUT)_TOKENS|MCP_(TOOL_)?TIMEOUT|API_TIMEOUT_MS|BASH_(DEFAULT|MAX)_\\w+",
];

const LOGIN_FILE = ".credentials.json";

const loginPath = (env: Environment): string =>
  join(env.CLAUDE_SECURESTORAGE_CONFIG_DIR || claudeHome(env), LOGIN_FILE);

function needs(request: RunRequest): CliNeeds {
  const { env } = request;
  const dir = claudeHome(env);
  // Claude Code keeps the lock for a refresh beside its login. Confined workers share this folder, so that only one refreshes.
  const locks = join(dir, "confined-login");
  const hasLogin = exists(loginPath(env));
  const logins = [locks, dir].map((each) => ({ ...loginAt(join(each, LOGIN_FILE)), source: loginPath(env) }));
  const mounts: Mount[] = [
    ...setUpIn(dir, SET_UP),
    ...(env.CLAUDE_CONFIG_DIR ? [] : [{ access: "read", path: join(homeOf(env), ".claude.json") } as const]),
    ...(hasLogin ? [keptFolder(locks), ...logins] : []),
    ...conversationMounts(request),
  ];
  return {
    ...combine({ mounts, variables: VARIABLES }, ...services(request)),
    env: { CLAUDE_CODE_PROJECT_DIR_NAME: "", ...(hasLogin && { CLAUDE_SECURESTORAGE_CONFIG_DIR: locks }) },
    optionalHosts: [
      ...["api.anthropic.com", "mcp-proxy.anthropic.com", "claude.ai", "downloads.claude.ai"],
      "http-intake.logs.us5.datadoghq.com",
    ],
  };
}

/**
 * The project's own folder holds the user's conversations and memory, so the worker gets another in its place. Claude Code
 * finds a conversation by its id in any of them.
 */
function conversationMounts({ env, worker, outputDir, conversation }: RunRequest): Mount[] {
  const projects = join(claudeHome(env), "projects");
  const inside = join(projects, projectName(worker.cwd));
  const earlier = conversation === null ? undefined : transcript.locate(conversation, env);
  if (!earlier) return [keptFolder(inside, join(projects, `confined-${fingerprint(outputDir)}`))];
  if (basename(dirname(earlier)).startsWith("confined-")) return [keptFolder(inside, dirname(earlier))];
  const name = basename(earlier, ".jsonl");
  return [
    { access: "write", path: join(inside, basename(earlier)), source: earlier, isExact: true },
    keptFolder(join(inside, name), join(dirname(earlier), name)),
  ];
}

const MAX_NAME_LENGTH = 200;

function projectName(cwd: string): string {
  const name = cwd.replace(/[^a-zA-Z0-9]/g, "-");
  if (name.length <= MAX_NAME_LENGTH) return name;
  const hash = cwd.split("").reduce((sum, char) => (sum * 31 + char.charCodeAt(0)) | 0, 0);
  return `${name.slice(0, MAX_NAME_LENGTH)}-${Math.abs(hash).toString(36)}`;
}

function services(request: RunRequest): Access[] {
  const layers = settingsFiles(loginContextOf(request)).map(([, settings]) => asObject(settings.env));
  const fromSettings = layers
    .reverse()
    .flatMap((layer) => Object.entries(layer).map(([name, value]) => [name, `${value}`]));
  const env: Environment = { ...request.env, ...Object.fromEntries(fromSettings) };
  const uses = (...clouds: string[]): boolean =>
    clouds.some((cloud) => /^(1|true|yes|on)$/i.test(env[`CLAUDE_CODE_USE_${cloud}`] ?? ""));
  const foundry = { endpoints: [`https://${env.ANTHROPIC_FOUNDRY_RESOURCE}.services.ai.azure.com`] };
  const clouds = [
    ...(uses("BEDROCK", "MANTLE", "ANTHROPIC_AWS") ? [bedrockAccess(env)] : []),
    ...(uses("VERTEX", "ANTHROPIC_GOOGLE_CLOUD") ? [vertexAccess(env)] : []),
    ...(uses("ANTHROPIC_GOOGLE_CLOUD") ? [{ endpoints: ["https://claude.googleapis.com"] }] : []),
    ...(uses("FOUNDRY") ? [foundry, env.ANTHROPIC_FOUNDRY_API_KEY ? {} : azureAccess(env)] : []),
  ];
  const gateways = Object.keys(env).flatMap((name) => (/^ANTHROPIC_(\w+_)?BASE_URL$/.test(name) ? env[name] : []));
  const api = clouds.length > 0 || env.ANTHROPIC_BASE_URL ? [] : ["https://api.anthropic.com"];
  const signIn = exists(loginPath(request.env)) ? ["https://platform.claude.com"] : [];
  return [...clouds, { endpoints: [...gateways, ...api, ...signIn] }];
}

export const confinement: AgentCli["confinement"] = {
  privatePaths: (env) => [
    ...[claudeHome(env), loginPath(env)],
    ...[".claude", ".claude.json", ".claude.json.backup"].map((name) => join(homeOf(env), name)),
  ],
  needs,
};
