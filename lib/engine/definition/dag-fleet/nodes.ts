import type { ProviderCatalog } from "../definition.ts";
import type { Span } from "../diagnostics/excerpt.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { readSection, type Section } from "../parse/section.ts";
import type { Node } from "../parse/tree.ts";
import type { WorkerEntry } from "../parse/workers.ts";
import type { KeyTable } from "../schema/key.ts";

export interface TranslationContext {
  root: string;
  providers: ProviderCatalog;
  problems: Problems;
}

/** Completes the workers, once their settings are resolved and before their loops and dependencies are checked. */
export type Finish = (entries: WorkerEntry[]) => void;

/** Removes these members from an object, and returns an object that has only them. */
export function takeMembers(object: Node | undefined, names: string[]): Node | undefined {
  if (!object?.members) return undefined;
  const taken = [...object.members].filter(([name]) => names.includes(name));
  for (const [name] of taken) object.members.delete(name);
  return { ...object, members: new Map(taken) };
}

/** Reads the table's keys in an object that has others too, and removes them. */
export const takeKeys = <Table extends KeyTable>(
  object: Node | undefined,
  owner: string,
  keys: Table,
  problems: Problems,
): Section<Table> => readSection(takeMembers(object, Object.keys(keys)), owner, { keys }, problems);

/** Reads a whole section of the file, and removes it. */
export function takeSection<Table extends KeyTable>(
  top: Node,
  name: string,
  keys: Table,
  problems: Problems,
): Section<Table> {
  const node = takeMembers(top, [name])?.members?.get(name);
  return readSection(node?.literal === null ? undefined : node, name, { keys }, problems);
}

/** Returns a node for a JSON value, as if that were written at the given place. */
export function nodeFor(value: unknown, { offset, length }: Span): Node {
  const at = { offset, length };
  if (Array.isArray(value)) return { ...at, items: value.map((item) => nodeFor(item, at)) };
  if (typeof value !== "object" || value === null) return { ...at, literal: value };
  const defined = Object.entries(value).filter(([, member]) => member !== undefined);
  return { ...at, members: new Map(defined.map(([name, member]) => [name, nodeFor(member, at)])) };
}

/** Returns the lowest of the caps that are set, or 0 if none is. */
export function lowestCap(...caps: (number | undefined)[]): number {
  const set = caps.flatMap((cap) => cap || []);
  return set.length > 0 ? Math.min(...set) : 0;
}

export const addNote = ({ warnings }: Problems, at: Span, message: string): void =>
  void warnings.push({ at, label: "note: ", message });
