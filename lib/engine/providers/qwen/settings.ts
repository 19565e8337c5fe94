import { join } from "node:path";
import { asList, asObject, isObject, type JsonObject } from "../../../system/text/json.ts";
import { readSettings } from "../files.ts";
import { mcpGrants } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { allowlistHook } from "./allowlist.ts";
import { systemSettingsPath, userSettings } from "./home.ts";
import { allowRules, coreTools, denyRules, keepsHooksOff } from "./permissions.ts";

/**
 * Returns the settings for a run. They can only be passed as the administrator's settings, so they are merged over any
 * real ones.
 */
export function systemSettings(request: RunRequest, guardSettings: JsonObject): JsonObject {
  const { worker, env } = request;
  const system = readSettings(systemSettingsPath(env));
  const project = worker.trust_project ? readSettings(join(worker.cwd, ".qwen/settings.json")) : {};
  const withoutGrants = { ...system, tools: { ...asObject(system.tools), allowed: [] } };
  return overlay(withoutGrants, {
    // Without it, Qwen Code migrates the file.
    $version: 4,
    ...overlay(guardSettings, allowlistHook(coreTools(worker))),
    disableAllHooks: keepsHooksOff(request),
    // The `permissions` of all settings files add up, so they are dropped here, and only their deny rules are kept
    // below.
    permissions: null,
    tools: {
      allowed: allowRules(request),
      exclude: [...denyRules(request), ...[system, userSettings(env), project].flatMap(denyRulesIn)],
      // It would put every tool behind `exec`, which is not granted.
      codeModeOnly: false,
    },
    // Qwen Code 0.24 starts a project's server only once somebody has approved it, which `tools` has done.
    mcpServers: Object.fromEntries(
      Object.entries(asObject(project.mcpServers)).filter(
        ([name]) => mcpGrants(worker).has(name) && !(name in asObject(system.mcpServers)),
      ),
    ),
    security: { folderTrust: { enabled: true } },
    general: { chatRecording: true },
    memory: {
      // It commits, pulls and pushes at the start of a session.
      enableTeamMemorySync: false,
      // These, and the two settings below, make billed requests that the stream does not show.
      enableManagedAutoMemory: false,
      enableManagedAutoDream: false,
      enableAutoSkill: false,
    },
    model: { skipNextSpeakerCheck: true },
    experimental: { emitToolUseSummaries: false },
  });
}

function denyRulesIn({ permissions }: JsonObject): unknown[] {
  const { deny, ask } = asObject(permissions);
  return [...asList(deny), ...asList(ask)];
}

function overlay(below: JsonObject, above: JsonObject): JsonObject {
  const merged = Object.entries(above).map(([key, value]) => {
    if (isObject(value)) return [key, overlay(asObject(below[key]), value)];
    return [key, Array.isArray(value) ? [...asList(below[key]), ...value] : value];
  });
  return { ...below, ...Object.fromEntries(merged) };
}

/** With these, Qwen Code ignores the settings above, and so the worker's type. */
export const MODES_WITHOUT_SETTINGS = ["QWEN_CODE_SAFE_MODE", "QWEN_CODE_SIMPLE"];
