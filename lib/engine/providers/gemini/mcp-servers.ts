import { join } from "node:path";
import { asObject } from "../../../system/text/json.ts";
import { pathsIn, readSettings } from "../files.ts";
import { mcpGrants, missingServer } from "../mcp-tools.ts";
import type { RunRequest, StartWatcher } from "../provider.ts";
import { geminiHome } from "./home.ts";

const SYSTEM_DIR = process.platform === "darwin" ? "/Library/Application Support/GeminiCli" : "/etc/gemini-cli";

function configuredServers({ env, worker }: RunRequest): string[] {
  const extensions = pathsIn(join(geminiHome(env), "extensions")).map((dir) => {
    const { type, source } = readSettings(join(dir, ".gemini-extension-install.json"));
    return join(type === "link" ? `${source}` : dir, "gemini-extension.json");
  });
  const paths = [
    join(geminiHome(env), "settings.json"),
    env.GEMINI_CLI_SYSTEM_SETTINGS_PATH || join(SYSTEM_DIR, "settings.json"),
    env.GEMINI_CLI_SYSTEM_DEFAULTS_PATH || join(SYSTEM_DIR, "system-defaults.json"),
    ...(worker.trust_project ? [join(worker.cwd, ".gemini/settings.json")] : []),
    ...extensions,
  ];
  return paths.flatMap((path) => Object.keys(asObject(readSettings(path).mcpServers)));
}

/** Gemini CLI says nothing about a server that it does not have. */
export function reasonNotToStart(request: RunRequest): string | undefined {
  const granted = [...mcpGrants(request.worker).keys()];
  const known = granted.length > 0 ? configuredServers(request) : [];
  const missing = granted.find((server) => !known.includes(server));
  const places = `your settings, an extension or, with "trust_project", the project's settings`;
  return missing === undefined ? undefined : missingServer("Gemini CLI", missing, places, known);
}

/** Gemini CLI starts only the granted servers, and does not say which of them has failed. */
export function watchServers({ worker }: RunRequest): StartWatcher {
  const granted = [...mcpGrants(worker).keys()];
  const detail = `Gemini CLI did not load an MCP server (${granted.join(" or ")}): \`gemini mcp list\` shows which`;
  let hasStarted = false;
  return {
    stdout(record) {
      hasStarted ||= record.type === "tool_use";
      return [];
    },
    stderr: (line) =>
      granted.length > 0 && !hasStarted && line.includes("MCP issues detected")
        ? [{ type: "setup-failed", detail }]
        : [],
  };
}
