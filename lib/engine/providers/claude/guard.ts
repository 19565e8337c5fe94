import { asList, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import { type GuardHook, guardHook } from "../guard-hook.ts";
import { isMcpTool, mcpGrants } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { toolOf } from "../tool-table.ts";
import { hasWholeShell, loadsOtherRules, narrowTools } from "./narrow-rules.ts";
import { FILE_TOOLS, scopeOf } from "./permissions.ts";
import { managedSettings, ownSettings } from "./settings.ts";

// Hooks can be switched off without a word. So the permission rules are the strict ones, and the guard is what allows more.

/** What a hook prints at the start, to show that hooks run. Its stderr does not reach the model. */
export const PROOF = "the guard of fleet is on";

const VARIABLES = ["CLAUDE_CODE_SAFE_MODE", "CLAUDE_CODE_SIMPLE"];
const MANAGED_KEYS = ["allowManagedHooksOnly", "disableAllHooks"];

export function claudeGuard(request: RunRequest): GuardHook | undefined {
  const { worker } = request;
  // A sub-agent's own worktree is a new branch in the user's repository.
  const noWorktree = ["Agent", "Task"].map((tool) => ({ tool, argument: "isolation", patterns: ["^$"] }));
  const narrow = loadsOtherRules(worker) ? [...narrowTools(worker), ...(hasWholeShell(worker) ? [] : noWorktree)] : [];
  const guard = guardHook(request, scopeOf(request), FILE_TOOLS, { grantsWrites: true, narrow });
  if (!guard) return undefined;
  const SessionStart = [{ hooks: [{ type: "command", command: `echo ${PROOF} >&2` }] }];
  return { ...guard, settings: { ...guard.settings, hooks: { ...asObject(guard.settings.hooks), SessionStart } } };
}

/** Returns what keeps the guard from running, as far as variables and files show it. */
export function whyGuardIsOff(request: RunRequest): string | undefined {
  const { env, node } = request;
  if (node === null) return "its host has no Node";
  const variable = VARIABLES.find((name) => /^(1|true|yes|on)$/i.test(env[name] ?? ""));
  if (variable) return `${variable} is set`;
  const causes = managedSettings(env).flatMap(([path, settings]) =>
    MANAGED_KEYS.filter((key) => settings[key] === true).map((key) => `${path} sets ${key}`),
  );
  return causes[0];
}

const hasFileTools = (request: RunRequest): boolean => scopeOf(request).dirs.length > 0;

const hasPartOfServer = ({ worker }: RunRequest): boolean => [...mcpGrants(worker).values()].some(Array.isArray);

/** Returns the settings file, if any, whose own allow rules give the worker more unless the guard runs. */
export function wideningSettings(request: RunRequest): string | undefined {
  const widens = (rule: string): boolean =>
    isMcpTool(rule) ? hasPartOfServer(request) : FILE_TOOLS.includes(toolOf(rule)) && hasFileTools(request);
  return ownSettings(request).find(([, { permissions }]) =>
    asList(asObject(permissions).allow).map(asText).some(widens),
  )?.[0];
}

export const dropsOwnSettings = (request: RunRequest): boolean =>
  whyGuardIsOff(request) !== undefined && wideningSettings(request) !== undefined;

/** Whether only the guard keeps a command, a skill or a sub-agent within the worker's rights. */
export const needsGuard = (request: RunRequest): boolean =>
  loadsOtherRules(request.worker) &&
  (hasFileTools(request) || hasPartOfServer(request) || narrowTools(request.worker).length > 0);

export const cannotDoWithoutGuard = (cause: string): string =>
  `Claude Code does not run the guard hook, since ${cause}. Without it, a command, a skill or a sub-agent could widen this worker's rights.`;

/** Returns the sentence that says which stricter rules apply without the guard, if any do. */
export function strictRulesNote(request: RunRequest, cause: string): string | undefined {
  if (!hasFileTools(request) || scopeOf(request).mayEdit) return undefined;
  return `Claude Code does not run the guard hook, since ${cause}. So the worker can write only in its output folder and "add_dirs".`;
}

/** Returns the user's settings without their allow rules, for a run that does not load their files. */
export function settingsWithoutGrants(request: RunRequest): JsonObject {
  const all = ownSettings(request).map(([, settings]) => settings);
  const rules = (kind: string): unknown[] => all.flatMap(({ permissions }) => asList(asObject(permissions)[kind]));
  return {
    ...Object.assign({}, ...all),
    env: Object.assign({}, ...all.map(({ env }) => asObject(env))),
    permissions: { deny: rules("deny"), ask: rules("ask") },
  };
}
