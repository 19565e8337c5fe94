import type { Rates } from "../definition.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { quote } from "../diagnostics/quoting.ts";
import { RATE_KEYS } from "../schema/keys.ts";
import { readMembers, readSection } from "./section.ts";
import { keySpanOf, type Node } from "./tree.ts";

export function readPrices(object: Node | undefined, problems: Problems): Record<string, Rates> {
  const prices = new Map<string, Rates>();
  for (const [model, node] of readMembers(object, '"prices"', problems)) {
    const owner = `the price of ${quote(model)}`;
    const { values, nodes } = readSection(node, owner, { keys: RATE_KEYS }, problems);
    const { input, output } = values;
    if (input !== undefined && output !== undefined) prices.set(model.trim(), { ...values, input, output });
    else if (node.members && !(nodes.input && nodes.output)) {
      const message = `${owner} needs both "input" and "output", in dollars per million tokens`;
      problems.errors.push({ at: keySpanOf(node), message });
    }
  }
  return Object.fromEntries(prices);
}
