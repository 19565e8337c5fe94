import { join } from "node:path";
import { homeOf, projectDirs, readText } from "../files.ts";
import type { Environment, RunRequest } from "../provider.ts";
import { keyPaths } from "../toml.ts";

/** Where Codex keeps its settings and its conversations. */
export const codexHome = (env: Environment): string => env.CODEX_HOME || join(homeOf(env), ".codex");

const userConfig = (env: Environment): string => readText(join(codexHome(env), "config.toml"));

/** Another provider than OpenAI brings its own credentials, of which `codex login` knows nothing. */
export const usesOwnProvider = (env: Environment): boolean =>
  /^\s*model_provider\s*=\s*["'](?!openai["'])/m.test(userConfig(env));

/** The MCP servers that Codex would start. `complete` is false where some are written in a form that is not read. */
export function configuredServers(request: RunRequest): { names: string[]; complete: boolean } {
  const trustedDirs = request.worker.trust_project ? projectDirs(request) : [];
  const configs = [userConfig(request.env), ...trustedDirs.map((dir) => readText(join(dir, ".codex/config.toml")))];
  const names = configs.flatMap(keyPaths).flatMap(([table, name]) => (table === "mcp_servers" ? [name] : []));
  return { names: [...new Set(names.filter((name) => name !== undefined))], complete: !names.includes(undefined) };
}
