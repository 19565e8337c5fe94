import { homedir } from "node:os";
import { resolve } from "node:path";
import type { ProviderCatalog } from "../definition.ts";
import { type KeysOf, type KeyTraits, withDefaults } from "../schema/key.ts";
import type { Settings } from "../schema/keys.ts";
import { isGitUrl } from "../source.ts";
import { inheritConfinement } from "./confine.ts";

type GivenSettings = Partial<Settings>;

/**
 * Returns `base` overridden by `own`. `env` and `confine` are merged. Any other value is replaced, so that a worker can narrow a list.
 */
export function inherit(own: GivenSettings, base: GivenSettings, keys: KeysOf<Settings>): GivenSettings {
  const leavesProvider = own.provider && base.provider && own.provider !== base.provider;
  const inherited = leavesProvider ? withoutProviderBound(base, keys) : base;
  return {
    ...inherited,
    ...own,
    ...(own.env && base.env && { env: { ...base.env, ...own.env } }),
    ...(own.confine && base.confine && { confine: inheritConfinement(own.confine, base.confine) }),
  };
}

function withoutProviderBound(given: GivenSettings, keys: Partial<Record<string, KeyTraits>>): GivenSettings {
  return Object.fromEntries(Object.entries(given).filter(([name]) => !keys[name]?.providerBound));
}

/** Fills in the defaults, makes paths absolute, and clears the settings that the provider does not use. */
export function resolveSettings(
  given: GivenSettings,
  keys: KeysOf<Settings>,
  providers: ProviderCatalog,
  root: string,
): Settings {
  const traits = providers[given.provider ?? keys.provider.defaultValue];
  const settings = withDefaults(keys, { ...traits?.defaults, ...given });
  if (traits?.own) Object.assign(settings, { provider: traits.own.extends, own_provider: traits.own });
  resolvePaths(settings, keys, root);
  if (given.repo && isGitUrl(given.repo)) settings.repo = given.repo;
  if (traits && !traits.isAgent) return { ...settings, model: null, fallback_model: null, reasoning_effort: null };
  const { model, fallback_model } = settings;
  if (fallback_model === model) return { ...settings, fallback_model: null, command: null };
  const setsDefault = Boolean(given.fallback_model) && given.fallback_model === traits?.defaults.fallback_model;
  return { ...settings, ...(setsDefault && { sets_fallback_model: true }), command: null };
}

export const absolutePath = (folder: string, path: string): string =>
  resolve(folder, path.replace(/^~(?=\/|$)/, homedir));

function resolvePaths(settings: Record<string, unknown>, keys: Record<string, KeyTraits>, root: string): void {
  const absolute = (path: string): string => absolutePath(root, path);
  for (const name in keys) {
    if (!keys[name]?.paths) continue;
    const value = settings[name];
    if (Array.isArray(value)) settings[name] = value.map(absolute);
    else if (typeof value === "string") settings[name] = absolute(value);
  }
}
