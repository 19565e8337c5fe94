import { join } from "node:path";
import type * as SmolToml from "smol-toml";
import { lazyRequire } from "../../../system/package.ts";
import { asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import { homeOf, projectDirs, readText } from "../files.ts";
import type { Environment, RunRequest } from "../provider.ts";

/** Returns the folder in which Codex keeps its settings and its conversations. */
export const codexHome = (env: Environment): string => env.CODEX_HOME || join(homeOf(env), ".codex");

const userConfigPath = (env: Environment): string => join(codexHome(env), "config.toml");

interface Config {
  /** Empty if the file is missing or is not valid TOML. */
  settings: JsonObject;
  /** Says where the file is not valid TOML. It quotes none of the file, which may hold keys. */
  problem?: string;
}

function readConfig(path: string): Config {
  const text = readText(path);
  if (!text) return { settings: {} };
  // `fleet status` loads every provider, and must not pay for the parser.
  const { parse, TomlError } = lazyRequire<typeof SmolToml>("smol-toml");
  try {
    return { settings: parse(text, { integersAsBigInt: "asNeeded" }) };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    return { settings: {}, problem: `${path} is not valid TOML at line ${error.line}, column ${error.column}` };
  }
}

export const userSettings = (env: Environment): JsonObject => readConfig(userConfigPath(env)).settings;

/** Returns Codex's model provider, unless that is OpenAI. It may have its own credentials, which `codex login` ignores. */
export function ownProvider(env: Environment): { name: string; settings: JsonObject } | undefined {
  const settings = userSettings(env);
  const profile = asObject(asObject(settings.profiles)[asText(settings.profile)]);
  const name = asText(profile.model_provider ?? settings.model_provider);
  if (name === "" || name === "openai") return undefined;
  return { name, settings: asObject(asObject(settings.model_providers)[name]) };
}

interface ConfiguredServers {
  names: string[];
  /** Set if a config file is broken. Its servers are then unknown, and so cannot be switched off. */
  reasonNotToStart: string | undefined;
}

/** Returns the MCP servers that Codex would start: the user's, and those of a trusted project. */
export function configuredServers(request: RunRequest): ConfiguredServers {
  const trustedDirs = request.worker.trust_project ? projectDirs(request) : [];
  const paths = [userConfigPath(request.env), ...trustedDirs.map((dir) => join(dir, ".codex/config.toml"))];
  const configs = paths.map(readConfig);
  const problem = configs.find((config) => config.problem)?.problem;
  return {
    names: [...new Set(configs.flatMap(({ settings }) => Object.keys(asObject(settings.mcp_servers))))],
    reasonNotToStart: problem && `${problem}. Codex is not started until that is fixed.`,
  };
}
