import { join } from "node:path";
import type { JsonObject } from "../../../system/text/json.ts";
import { homeOf, readSettings } from "../files.ts";
import type { Environment } from "../provider.ts";

export const qwenHome = (env: Environment): string =>
  env.QWEN_HOME?.replace(/^~(?=\/|$)/, () => homeOf(env)) || join(homeOf(env), ".qwen");

export const userSettings = (env: Environment): JsonObject => readSettings(join(qwenHome(env), "settings.json"));

const SYSTEM_DIR = process.platform === "darwin" ? "/Library/Application Support/QwenCode" : "/etc/qwen-code";

/** Returns the path of the administrator's settings, which override all others. */
export const systemSettingsPath = (env: Environment): string =>
  env.QWEN_CODE_SYSTEM_SETTINGS_PATH || join(SYSTEM_DIR, "settings.json");
