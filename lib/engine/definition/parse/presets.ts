import type { ProviderCatalog } from "../definition.ts";
import { nearest } from "../diagnostics/nearest.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import type { KeysOf } from "../schema/key.ts";
import type { OWN_WORKER_KEYS, Settings } from "../schema/keys.ts";
import type { SectionSpec } from "../schema/sections.ts";
import { readMembers, readSection, type Section } from "./section.ts";
import { keySpanOf, type Node } from "./tree.ts";

export type Presets = Record<string, Partial<Settings>>;

/** Returns the built-in presets: one for each agent provider, with the provider's name. */
export const shippedPresets = (providers: ProviderCatalog): Presets =>
  Object.fromEntries(
    Object.entries(providers)
      .filter(([, { isAgent }]) => isAgent)
      .map(([provider]) => [provider, { provider }]),
  );

export function readPresets(
  object: Node | undefined,
  spec: SectionSpec<KeysOf<Settings>>,
  providers: ProviderCatalog,
  problems: Problems,
): Presets {
  return Object.fromEntries(
    readMembers(object, '"presets"', problems).map(([written, node]) => {
      const name = written.trim();
      const { values } = readSection(node, `preset ${quote(written)}`, spec, problems);
      // Where either may stand, as in `review`, the name would no longer lead to that provider.
      if (providers[name]?.own && values.provider !== name) {
        const message = `preset ${quote(name)} has the name of a provider in your config.json`;
        problems.errors.push({ at: keySpanOf(node), message, hint: `rename one, or add "provider": ${quote(name)}` });
      }
      return [name, values];
    }),
  );
}

/** Returns the settings of the preset that a worker or `config` names, or none if it names no known preset. */
export function presetOf(
  { values, nodes }: Omit<Section<Pick<typeof OWN_WORKER_KEYS, "preset">>, "rejected">,
  presets: Presets,
  problems: Problems,
): Partial<Settings> {
  const name = values.preset;
  if (name === undefined || !nodes.preset) return {};
  if (Object.hasOwn(presets, name)) return presets[name] ?? {};
  problems.errors.push({
    at: nodes.preset,
    message: `there is no preset ${quote(name)}`,
    hint: () => didYouMean(nearest(name, Object.keys(presets))) ?? 'define it under "presets"',
  });
  return {};
}
