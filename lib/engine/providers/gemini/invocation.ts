import { dirname, join } from "node:path";
import { badInput } from "../../../system/errors.ts";
import { mcpGrants } from "../mcp-tools.ts";
import { option } from "../option.ts";
import type { Invocation, RunRequest } from "../provider.ts";
import { watchServers } from "./mcp-servers.ts";
import { policy } from "./policy.ts";
import { trustVariables } from "./trust.ts";

const POLICY_FILE = "gemini-policy.toml";

export const headless = (request: RunRequest): Invocation => invoke(request, ["-o", "stream-json"]);

export const interactive = (request: RunRequest): Invocation => invoke(request, []);

function invoke(request: RunRequest, modeArgs: string[]): Invocation {
  const { worker, scratchDir } = request;
  // Gemini CLI splits the path at commas, and silently ignores a policy file that it does not find.
  if (scratchDir.includes(",")) {
    throw badInput(`Gemini CLI cannot read its rules from ${scratchDir}: set FLEET_HOME to a path without a comma`);
  }
  const dirs = workspaceDirs(request);
  const withComma = dirs.filter((dir) => dir.includes(","));
  return {
    argv: [
      "gemini",
      ...modeArgs,
      ...option("--model", worker.model),
      ...option("--resume", request.conversation),
      ...["--skip-trust", "--approval-mode", "default", "--policy", join(scratchDir, POLICY_FILE)],
      ...dirs.flatMap((dir) => option("--include-directories", !withComma.includes(dir) && dir)),
      // An empty list would allow every server.
      ...["--allowed-mcp-server-names", [...mcpGrants(worker).keys()].join(",") || "no-server"],
    ],
    env: {
      ...trustVariables(request),
      // Folders with a comma in their path are passed in this variable, which is split at colons.
      GEMINI_CLI_IDE_WORKSPACE_PATH: withComma.join(":"),
    },
    startWatcher: watchServers(request),
    files: { [POLICY_FILE]: policy(request) },
  };
}

/**
 * Returns the folders besides `cwd` that the tools may read. They include workers/, which holds the output of
 * dependencies.
 */
function workspaceDirs({ worker, workTree, outputDir }: RunRequest): string[] {
  const dirs = [...new Set([worker.cwd, workTree, dirname(dirname(outputDir)), ...worker.add_dirs])];
  return dirs.filter((dir) => dir !== worker.cwd && !dirs.some((other) => dir.startsWith(`${other}/`)));
}
