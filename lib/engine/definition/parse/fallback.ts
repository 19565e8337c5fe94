import { isDeepStrictEqual } from "node:util";
import type { Agent, ProviderCatalog } from "../definition.ts";
import { nearest } from "../diagnostics/nearest.ts";
import type { Problem } from "../diagnostics/problems.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import type { KeysOf } from "../schema/key.ts";
import type { Settings } from "../schema/keys.ts";
import type { Presets } from "./presets.ts";
import { inherit, resolveSettings } from "./settings.ts";

export interface FallbackContext {
  keys: KeysOf<Settings>;
  providers: ProviderCatalog;
  presets: Presets;
  root: string;
  report(problem: Omit<Problem, "at">): void;
}

/** A fallback changes only who does the work. The type, the limits and the checks stay the worker's. */
const agentIn = ({
  provider,
  own_provider,
  model,
  fallback_model,
  sets_fallback_model,
  reasoning_effort,
  env,
}: Settings): Agent => ({
  provider,
  ...(own_provider && { own_provider }),
  model,
  fallback_model,
  ...(sets_fallback_model && { sets_fallback_model }),
  reasoning_effort,
  env,
});

/**
 * Fills in each entry of a worker's `fallback`. An entry that names the same agent as an earlier one, or as the worker,
 * is left out, so that a list in `config` suits workers of every provider.
 */
export function resolveFallbacks(given: Partial<Settings>, context: FallbackContext): Agent[] {
  const { keys, providers, presets, root, report } = context;
  const resolve = (settings: Partial<Settings>): Agent => agentIn(resolveSettings(settings, keys, providers, root));
  if (!given.fallback?.length) return [];
  const agents = [resolve(given)];
  if (!providers[agents[0]?.provider ?? ""]?.isAgent) return [];

  for (const { preset, ...own } of given.fallback) {
    if (preset !== undefined && !Object.hasOwn(presets, preset)) {
      const hint = (): string => didYouMean(nearest(preset, Object.keys(presets))) ?? 'define it under "presets"';
      report({ message: `"fallback" names the preset ${quote(preset)}, which does not exist`, hint });
      continue;
    }
    const agent = resolve(inherit(inherit(own, (preset && presets[preset]) || {}, keys), given, keys));
    if (!providers[agent.provider]?.isAgent) report({ message: `"fallback" needs an agent, not ${agent.provider}` });
    else if (!agents.some((earlier) => isDeepStrictEqual(earlier, agent))) agents.push(agent);
  }
  return agents.slice(1);
}
