import { claude } from "./claude/index.ts";
import { codex } from "./codex/index.ts";
import { command } from "./command/index.ts";
import { gemini } from "./gemini/index.ts";
import { pi } from "./pi/index.ts";
import type { Provider } from "./provider.ts";
import { qwen } from "./qwen/index.ts";

export const PROVIDERS: Readonly<Record<string, Provider>> = { claude, codex, gemini, qwen, pi, command };

/**
 * Returns `command` for an unknown name. A fleet's journal may name a provider that this release lacks, and its output
 * is then read as plain text.
 */
export const providerNamed = (name: string): Provider => (Object.hasOwn(PROVIDERS, name) && PROVIDERS[name]) || command;
