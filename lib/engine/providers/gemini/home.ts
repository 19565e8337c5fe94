import { join } from "node:path";
import { homeOf } from "../files.ts";
import type { Environment } from "../provider.ts";

/** Returns the folder in which Gemini CLI keeps its settings and its conversations. */
export const geminiHome = (env: Environment): string => join(env.GEMINI_CLI_HOME || homeOf(env), ".gemini");
