import { homedir, userInfo } from "node:os";
import { delimiter, dirname, isAbsolute, join, resolve } from "node:path";
import { execa } from "execa";
import { configPath } from "../../../engine/state-dir/index.ts";
import { readTextIfAny } from "../../../system/fs/files.ts";
import { entryPath } from "../../../system/package.ts";
import { lastingNodePath } from "../../../system/process/node-path.ts";
import { shellQuote } from "../../../system/text/text.ts";

// Cron gives a job almost no environment, so a tick builds its own from three sources. The crontab line names the state
// folder. The settings in that folder hold PATH and other locations. API keys come from tick.env, which only the user
// writes.

const CRON_PATH = "/usr/bin:/bin";
const ASSIGNMENT = /^[ \t]*(?:export +)?([A-Za-z_]\w*)=(["']?)(.*?)\2[ \t]*$/gm;
const PATH_VARIABLES = [
  ...["XDG_CONFIG_HOME", "FLEET_REGISTRY_PATH", "TMUX_TMPDIR"],
  ...["CLAUDE_CONFIG_DIR", "CODEX_HOME", "GEMINI_CLI_HOME", "QWEN_HOME", "PI_CODING_AGENT_DIR"],
  ...["OPENCODE_CONFIG", "OPENCODE_CONFIG_DIR", "XDG_DATA_HOME"],
];

const pick = (names: string[], read: (value: string) => string): Record<string, string> =>
  Object.fromEntries(names.flatMap((name) => (process.env[name] ? [[name, read(process.env[name])]] : [])));

/** Returns the variable that the crontab line must set for a tick to find the state folder, if one is needed. */
const variablesForLine = (): Record<string, string> =>
  process.env.FLEET_HOME || !isAbsolute(process.env.XDG_STATE_HOME ?? "")
    ? pick(["FLEET_HOME"], resolve)
    : pick(["XDG_STATE_HOME"], resolve);

/** Returns the shell command with which cron runs a tick. */
export const tickCommand = (): string =>
  [
    ...Object.entries(variablesForLine()).map(([name, value]) => `${name}=${shellQuote(value)}`),
    ...[lastingNodePath(), entryPath("fleet"), "backlog", "tick"].map(shellQuote),
  ].join(" ");

/** Returns the variables of the user's shell that are saved for ticks. None of them is a secret. */
export function variablesToKeep(): Record<string, string> {
  const folders = [...(process.env.PATH ?? CRON_PATH).split(delimiter).filter(isAbsolute), dirname(lastingNodePath())];
  return {
    ...pick(PATH_VARIABLES, resolve),
    ...pick(["LANG", "LC_ALL", "TZ"], String),
    PATH: [...new Set(folders)].join(delimiter),
  };
}

export const tickEnvPath = (): string => join(dirname(configPath()), "tick.env");

/** Sets the saved variables, and then those of tick.env, in this process. */
export function loadTickEnvironment(kept: Record<string, string>): void {
  // Claude Code finds its keychain item by USER, which not every cron sets.
  process.env.USER ||= userInfo().username;
  Object.assign(process.env, kept);
  const keys = readTextIfAny(tickEnvPath()) ?? "";
  for (const [, name = "", , value] of keys.matchAll(ASSIGNMENT)) process.env[name] = value;
}

export const cronEnvironment = (): Record<string, string> => ({
  HOME: homedir(),
  LOGNAME: userInfo().username,
  PATH: CRON_PATH,
  SHELL: "/bin/sh",
});

/**
 * Returns the machine's time zone, which cron uses whatever TZ the user's shell has. Returns undefined if TZ is not
 * set, or if the machine's zone has no name.
 */
export async function cronZone(): Promise<string | undefined> {
  if (!process.env.TZ) return undefined;
  const script = "new Intl.DateTimeFormat().resolvedOptions().timeZone";
  const { stdout } = await execa(process.execPath, ["-p", script], { extendEnv: false, env: {}, reject: false });
  return stdout === "UTC" || /^(?!Etc\/Unknown)\w+\/\S+$/.test(stdout) ? stdout : undefined;
}
