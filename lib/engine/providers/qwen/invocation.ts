import { dirname, join } from "node:path";
import { projectDirs } from "../files.ts";
import { guardHook } from "../guard-hook.ts";
import { instructionsArgument, readInstructions } from "../instructions.ts";
import { mcpGrants, unloadedServers } from "../mcp-tools.ts";
import { option } from "../option.ts";
import type { Invocation, RunRequest } from "../provider.ts";
import { writeScope } from "../write-scope.ts";
import { systemSettingsPath } from "./home.ts";
import { coreTools, FILE_TOOLS, TOOLS } from "./permissions.ts";
import { MODES_WITHOUT_SETTINGS, systemSettings } from "./settings.ts";

const SETTINGS_FILE = "qwen-settings.json";
const TRUST_FILE = "qwen-trusted-folders.json";

export const headless = (request: RunRequest): Invocation =>
  invoke(request, ["-o", "stream-json", ...option("--max-session-turns", request.worker.max_turns)]);

export const interactive = (request: RunRequest): Invocation => invoke(request, []);

function invoke(request: RunRequest, modeArgs: string[]): Invocation {
  const { worker, scratchDir, env } = request;
  const guard = guardHook(request, writeScope(request, TOOLS), FILE_TOOLS);
  return {
    argv: [
      "qwen",
      ...modeArgs,
      ...option("--model", worker.model),
      ...option("--resume", request.conversation),
      ...option("--append-system-prompt", !worker.trust_project && projectInstructions(request)),
      ...["--approval-mode", "default", "--core-tools", coreTools(worker).join(",")],
      // An empty list would allow every server.
      ...["--allowed-mcp-server-names", [...mcpGrants(worker).keys()].join(",") || "no-server"],
    ],
    env: {
      ...guard?.env,
      ...Object.fromEntries(MODES_WITHOUT_SETTINGS.map((name) => [name, ""])),
      QWEN_CODE_SYSTEM_SETTINGS_PATH: join(scratchDir, SETTINGS_FILE),
      QWEN_CODE_SYSTEM_DEFAULTS_PATH:
        env.QWEN_CODE_SYSTEM_DEFAULTS_PATH || join(dirname(systemSettingsPath(env)), "system-defaults.json"),
      QWEN_CODE_TRUSTED_FOLDERS_PATH: join(scratchDir, TRUST_FILE),
      // Otherwise it restarts itself as a child process, which doubles its start-up time.
      QWEN_CODE_NO_RELAUNCH: "true",
    },
    startWatcher: {
      stdout: (record) =>
        record.subtype === "init" && worker.trust_project ? unloadedServers("Qwen Code", worker, record) : [],
    },
    files: {
      ...guard?.files,
      [SETTINGS_FILE]: JSON.stringify(systemSettings(request, guard?.settings ?? {})),
      [TRUST_FILE]: JSON.stringify({ [worker.cwd]: worker.trust_project ? "TRUST_FOLDER" : "DO_NOT_TRUST" }),
    },
  };
}

const projectInstructions = (request: RunRequest): string =>
  instructionsArgument(projectDirs(request).flatMap((dir) => readInstructions(dir, ["QWEN.md", "AGENTS.md"])));
