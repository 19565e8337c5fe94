import type { Confinement, Definition } from "../../engine/definition/definition.ts";

// A caller over MCP or HTTP can turn `confine` on, or narrow it. It cannot turn it off or widen it.

const isSubset = (some: string[], all: string[] = []): boolean => some.every((each) => all.includes(each));

/** Whether `given` allows nothing that the operator's setting does not. */
function isWithin(given: Confinement | null, operators: Confinement | null): boolean {
  if (!given) return !operators;
  const keepsNetwork = !operators?.network || (given.network !== null && isSubset(given.network, operators.network));
  return (
    keepsNetwork &&
    isSubset(given.write, operators?.write) &&
    isSubset(given.read, operators?.read) &&
    isSubset(operators?.hide ?? [], given.hide)
  );
}

/** Returns the places in which the definition is confined less than the pinned one, or else than the user's config asks. */
export function widenedConfinement(
  definition: Definition,
  pinned: Definition | undefined,
  ofUser: Confinement | null,
): string[] {
  /** What the operator has not confined may take on the lists of the user's config. */
  const isAllowed = (given: Confinement | null, operators: Confinement | null): boolean =>
    isWithin(given, operators) || (!operators && isWithin(given, ofUser));
  const byDefault = pinned ? (pinned.confine ?? null) : ofUser;
  const before = new Map(pinned?.workers.map(({ id, confine }) => [id, confine]));
  const widened = definition.workers.filter(
    ({ id, confine }) => !isAllowed(confine, before.has(id) ? (before.get(id) ?? null) : byDefault),
  );
  return [
    ...(isAllowed(definition.confine ?? null, byDefault) ? [] : ['"config.confine"']),
    ...widened.map(({ id }) => `"confine" of worker "${id}"`),
  ];
}
