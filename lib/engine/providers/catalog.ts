import type { Worker } from "../definition/definition.ts";
import { claude } from "./claude/index.ts";
import { codex } from "./codex/index.ts";
import { command } from "./command/index.ts";
import { gemini } from "./gemini/index.ts";
import { opencode } from "./opencode/index.ts";
import { obeyingOwnCommand } from "./own-command.ts";
import { pi } from "./pi/index.ts";
import type { Provider } from "./provider.ts";
import { qwen } from "./qwen/index.ts";

export const PROVIDERS: Readonly<Record<string, Provider>> = { claude, codex, gemini, qwen, pi, opencode, command };

const STARTABLE = new Map(Object.entries(PROVIDERS).map(([name, each]) => [name, obeyingOwnCommand(each)]));

/**
 * Returns `command` for an unknown name. A fleet's journal may name a provider that this release lacks, and its output
 * is then read as plain text.
 */
export const providerNamed = (name: string): Provider => STARTABLE.get(name) ?? command;

/** Returns the program that starts the worker's CLI, or undefined if it has no CLI. */
export const cliProgramOf = ({ provider, own_provider }: Worker): string | undefined =>
  own_provider?.command[0] ?? providerNamed(provider).cli?.executable;

/** Returns what to do when the worker's CLI is not logged in. */
export function howToLogIn({ provider, own_provider }: Pick<Worker, "provider" | "own_provider">): string | undefined {
  const login = providerNamed(provider).cli?.login;
  return login && own_provider
    ? `${login}, with the command and env of "${own_provider.name}" in your config.json`
    : login;
}
