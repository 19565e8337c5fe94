import type { Problem, Problems } from "../diagnostics/problems.ts";
import { quote } from "../diagnostics/quoting.ts";
import { reportUnknownKey } from "../diagnostics/unknown-keys.ts";
import { holdsValue, type Key, type KeyTable, type ValuesOf } from "../schema/key.ts";
import type { SectionSpec } from "../schema/sections.ts";
import { HINT_SEPARATOR } from "../schema/values.ts";
import { keySpanOf, membersOf, type Node, nodeAt, plainValue } from "./tree.ts";

/** One object of a file, read according to its table of keys. */
export interface Section<Table> {
  /** The keys that have a valid value. */
  values: ValuesOf<Table>;
  /** Every known key that is present, valid or not. */
  nodes: { [Name in keyof Table]?: Node };
  /** The keys whose value was reported as invalid. Later checks skip them, to avoid follow-on errors. */
  rejected: (keyof Table)[];
}

/**
 * Reads an object key by key, so that one invalid value does not affect the others. `owner` is the object's name in
 * messages, such as `worker "a"`.
 */
export function readSection<Table extends KeyTable>(
  object: Node | undefined,
  owner: string,
  spec: SectionSpec<Table>,
  problems: Problems,
): Section<Table> {
  const values: Record<string, unknown> = {};
  const nodes: Record<string, Node> = {};
  const rejected: string[] = [];
  for (const [written, node] of readMembers(object, owner, problems)) {
    const name = nameIn(spec.keys, written);
    const key = name === undefined ? undefined : spec.keys[name];
    if (name === undefined || !key) {
      if (!spec.ignored?.includes(written)) reportUnknownKey(written, keySpanOf(node), owner, spec, problems);
      continue;
    }
    const subject = `"${written}"${owner && ` of ${owner}`}`;
    if (nodes[name]) problems.errors.push({ at: keySpanOf(node), message: `${subject} sets "${name}" a second time` });
    nodes[name] = node;
    if (!holdsValue(key)) continue;
    const { value, errors } = readValue(node, subject, key);
    for (const error of errors) problems.errors.push(error);
    if (errors.length > 0) rejected.push(name);
    else if (value !== undefined) values[name] = value;
  }
  return { values, nodes, rejected } as Section<Table>;
}

export function readMembers(object: Node | undefined, owner: string, problems: Problems): [string, Node][] {
  if (object && !object.members) {
    problems.errors.push({ at: object, message: `${owner} must be an object, {…}, not ${quote(plainValue(object))}` });
  }
  return membersOf(object);
}

export function readValue<T>(node: Node, subject: string, key: Key<T>): { value?: T; errors: Problem[] } {
  const { data, error } = key.schema.safeParse(plainValue(node));
  const errors = (error?.issues ?? []).map((issue): Problem => {
    const [fault, hint] = issue.message.split(HINT_SEPARATOR);
    const part = nodeAt(node, issue.path);
    if (issue.code === "invalid_key") return { at: keySpanOf(part), message: `${subject} ${fault}` };
    const field = issue.path.at(-1);
    const within = typeof field === "string" ? `${quote(field)} in ` : "an entry in ";
    return { at: part, message: `${part === node ? "" : within}${subject} ${fault}`, hint };
  });
  return { value: data, errors };
}

const nameIn = (table: KeyTable, written: string): string | undefined =>
  Object.hasOwn(table, written) ? written : Object.keys(table).find((name) => table[name]?.aliases?.includes(written));
