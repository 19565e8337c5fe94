import { join } from "node:path";
import { homeOf } from "../files.ts";
import type { Environment } from "../provider.ts";

/** Returns the folder in which Gemini CLI keeps its settings and its conversations. */
export const geminiHome = (env: Environment): string => join(env.GEMINI_CLI_HOME || homeOf(env), ".gemini");

/** Returns the folders in which it may keep its conversations. The second is for its own sandbox on macOS. */
export const runtimeDirs = (env: Environment): string[] => [
  geminiHome(env),
  join(geminiHome(env), "../.cache/.gemini"),
];
