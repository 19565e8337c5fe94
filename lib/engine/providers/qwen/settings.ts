import { join } from "node:path";
import { asList, asObject, isObject, type JsonObject } from "../../../system/text/json.ts";
import { readSettings } from "../files.ts";
import type { RunRequest } from "../provider.ts";
import { systemSettingsPath, userSettings } from "./home.ts";
import { allowRules, denyRules } from "./permissions.ts";

/**
 * Returns the settings for a run. They can only be passed as the administrator's settings, so they are merged over any
 * real ones.
 */
export function systemSettings(request: RunRequest, hookSettings: JsonObject): JsonObject {
  const { worker, env } = request;
  const system = readSettings(systemSettingsPath(env));
  const project = worker.trust_project ? readSettings(join(worker.cwd, ".qwen/settings.json")) : {};
  const withoutGrants = { ...system, tools: { ...asObject(system.tools), allowed: [] } };
  return overlay(withoutGrants, {
    // Without it, Qwen Code migrates the file.
    $version: 4,
    ...hookSettings,
    // The `permissions` of all settings files add up, so they are dropped here, and only their deny rules are kept
    // below.
    permissions: null,
    tools: {
      allowed: allowRules(request),
      exclude: [...denyRules(request), ...[system, userSettings(env), project].flatMap(denyRulesIn)],
    },
    security: { folderTrust: { enabled: true } },
    general: { chatRecording: true },
    // Each of these makes billed requests that the stream does not show.
    memory: { enableManagedAutoMemory: false, enableManagedAutoDream: false, enableAutoSkill: false },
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
