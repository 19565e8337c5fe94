import type { OwnProvider, ProviderCatalog } from "../definition.ts";
import { normalizeWord } from "../diagnostics/nearest.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { quote } from "../diagnostics/quoting.ts";
import { DAILY_TOTAL } from "../schema/keys.ts";
import { PROVIDER_NAME, providerKeys } from "../schema/provider-keys.ts";
import { readMembers, readSection } from "./section.ts";
import { keySpanOf, type Node } from "./tree.ts";

/** Reads `providers` in the user's config. An entry with an error is left out. */
export function readOwnProviders(
  object: Node | undefined,
  builtIn: ProviderCatalog,
  problems: Problems,
): OwnProvider[] {
  const providers: OwnProvider[] = [];
  // Without these, a worker would run on the first account. So no key is ignored with only a warning.
  const strict = { errors: problems.errors, warnings: problems.errors };
  for (const [name, node] of readMembers(object, '"providers"', problems)) {
    const owner = `provider ${quote(name)}`;
    const at = keySpanOf(node);
    const known = problems.errors.length;
    const fault = whyNotAName(name, builtIn, providers);
    if (fault) problems.errors.push({ at, message: `${owner} ${fault}`, hint: "choose another name" });
    const { values, nodes } = readSection(node, owner, { keys: providerKeys(builtIn) }, strict);
    for (const problem of problems.errors.slice(known)) problem.message = problem.message.replace(/ is ignored$/, "");
    if (node.members && !nodes.extends)
      problems.errors.push({ at, message: `${owner} has no "extends"`, hint: 'add one, such as "extends": "claude"' });
    const { extends: base, command = [], env = {} } = values;
    if (base && problems.errors.length === known) providers.push({ name, extends: base, command, env });
  }
  return providers;
}

/** fleet.json may spell a provider in any case, and with or without "-" and "_". */
function whyNotAName(name: string, builtIn: ProviderCatalog, earlier: OwnProvider[]): string | undefined {
  const isSame = (other: string): boolean => normalizeWord(other) === normalizeWord(name);
  if (!PROVIDER_NAME.test(name))
    return 'needs a name of up to 32 letters, digits, "_" and "-" that starts with a letter';
  if (Object.keys(builtIn).some(isSame)) return "has the name of a built-in provider";
  if (["total", ...(DAILY_TOTAL.aliases ?? [])].some(isSame))
    return 'has a name that stands for all providers in "daily_budget_usd"';
  const twin = earlier.find((each) => isSame(each.name));
  return twin && `has a name too much like that of ${quote(twin.name)}`;
}
