// The package's main file is UMD, whose requires a bundler cannot follow.
import { printParseErrorCode, visit } from "jsonc-parser/lib/esm/main.js";
import { badInput } from "../../../system/errors.ts";
import type { Span } from "../diagnostics/excerpt.ts";
import { describeProblem, type Problem, type Problems, type SourceFile } from "../diagnostics/problems.ts";
import { quote } from "../diagnostics/quoting.ts";
import { explainSyntaxError } from "../diagnostics/syntax-errors.ts";
import { formatCount, LIMITS } from "../schema/limits.ts";

/** A JSON value with its position in the file. An object has `members`, a list `items`, and any other a `literal`. */
export interface Node extends Span {
  members?: Map<string, Node>;
  items?: Node[];
  literal?: unknown;
  /** The key under which it is written, if it is a member of an object. */
  key?: Span & { name: string };
}

/** Parses JSON with comments and trailing commas. Throws at the first syntax error, since later ones follow from it. */
export function parseTree(source: SourceFile, problems: Problems): Node {
  const top: Node[] = [];
  const open: Node[] = [];
  let key = { name: "", offset: 0, length: 0 };
  let values = 0;

  const refuse = (problem: Problem): never => {
    throw badInput(describeProblem(source, problem));
  };
  const count = (node: Node, parent: Node | undefined): void => {
    if (++values > LIMITS.values) {
      refuse({ at: node, message: `the file holds more than the limit of ${formatCount(LIMITS.values)} values` });
    }
    if (parent && (parent.items?.length ?? parent.members?.size) === LIMITS.entries) {
      const name = parent.key ? quote(parent.key.name) : "this";
      refuse({
        at: keySpanOf(parent),
        message: `${name} holds more than the limit of ${formatCount(LIMITS.entries)} entries`,
      });
    }
  };
  const add = (node: Node): void => {
    const parent = open.at(-1);
    count(node, parent);
    const { members, items = top } = parent ?? {};
    if (!members) return void items.push(node);
    if (members.has(key.name)) {
      problems.errors.push({ at: key, message: `duplicate key ${quote(key.name)}`, hint: "keep one of the two" });
    }
    node.key = key;
    members.set(key.name, node);
  };
  const begin = (node: Node): void => {
    add(node);
    if (open.push(node) > LIMITS.nesting) {
      refuse({ at: node, message: `nested deeper than the limit of ${LIMITS.nesting} levels` });
    }
  };
  const end = (offset: number, length: number): void => {
    const node = open.pop() as Node;
    node.length = offset + length - node.offset;
  };

  visit(
    source.text,
    {
      onObjectBegin: (offset, length) => begin({ offset, length, members: new Map() }),
      onArrayBegin: (offset, length) => begin({ offset, length, items: [] }),
      onObjectEnd: end,
      onArrayEnd: end,
      onObjectProperty: (name, offset, length) => {
        key = { name, offset, length };
      },
      onLiteralValue: (literal: unknown, offset, length) => add({ offset, length, literal }),
      onError: (code, offset, length) =>
        refuse(explainSyntaxError(source.text, printParseErrorCode(code), { offset, length })),
    },
    { allowTrailingComma: true },
  );
  return top[0] as Node;
}

/** Returns an object's members. Those that are `null` are left out, since programs write that for an absent key. */
export const membersOf = (node: Node | undefined): [string, Node][] =>
  [...(node?.members ?? [])].filter(([, member]) => member.literal !== null);

export function plainValue(node: Node): unknown {
  if (node.items) return node.items.map(plainValue);
  if (!node.members) return node.literal;
  return Object.fromEntries(membersOf(node).map(([name, member]) => [name, plainValue(member)]));
}

/** Returns the node at a path, or the deepest one that exists: a lone `"a"` may have been read as `["a"]`. */
export const nodeAt = (node: Node, path: readonly PropertyKey[]): Node =>
  path.reduce<Node>((at, step) => at.members?.get(String(step)) ?? at.items?.[Number(step)] ?? at, node);

/** Returns the position of the node's key, or of the node itself if it has no key. */
export const keySpanOf = (node: Node): Span => node.key ?? node;
