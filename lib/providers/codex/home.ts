import { homedir } from "node:os";
import { join } from "node:path";
import type { Environment } from "../provider.ts";

/** Where Codex keeps its settings and its conversations. */
export const codexHome = (env: Environment): string => env.CODEX_HOME || join(env.HOME || homedir(), ".codex");
