import { messageOf } from "../../../system/errors.ts";
import { stampOf } from "../../../system/fs/files.ts";
import { isObject, type JsonObject } from "../../../system/text/json.ts";
import type { Condition, ForEach } from "../definition.ts";
import { nearest } from "../diagnostics/nearest.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import { LIMITS } from "../schema/limits.ts";
import { type Reference, referenceIn } from "../templates.ts";
import { readDocument } from "./document.ts";
import { absolutePath } from "./settings.ts";
import type { Node } from "./tree.ts";
import type { WorkerEntry } from "./workers.ts";

// Reads `for_each`, `when` and `result_schema`, once the ids of all workers are known.

const DEFAULT_MAX_ITEMS = 50;

/** Unlike `plainValue`, this keeps a null, which has a meaning in a schema, an item or `equals`. */
function exactValue({ items, members, literal }: Node): unknown {
  if (items) return items.map(exactValue);
  return members ? Object.fromEntries([...members].map(([name, node]) => [name, exactValue(node)])) : literal;
}

/** Sets these keys on each worker, and adds the dependencies that they imply. */
export function readShapes(entries: WorkerEntry[], root: string, problems: Problems): void {
  const ids = new Set(entries.map(({ worker }) => worker.id));
  for (const { worker, values, nodes } of entries) {
    const refer = (written: string, at: Node): Reference | null => {
      const reference = referenceIn(written.trim().split("."), (id) => ids.has(id));
      if (reference && !worker.depends_on.includes(reference.worker))
        worker.depends_on = [...worker.depends_on, reference.worker];
      const hint = (): string => didYouMean(nearest(written.split(".")[0] ?? "", [...ids])) ?? 'write "<id>.<field>"';
      if (!reference) problems.errors.push({ at, message: `${quote(written)} names no worker's result`, hint });
      return reference ?? null;
    };
    if (values.for_each && nodes.for_each) worker.for_each = readForEach(values.for_each, nodes.for_each, refer);
    if (values.when && nodes.when) worker.when = readCondition(values.when, nodes.when, refer);
    if (values.result_schema && nodes.result_schema)
      worker.result_schema = readResultSchema(nodes.result_schema, root, problems);
  }
}

export function schemaFilesOf(entries: WorkerEntry[], root: string): [path: string, stamp: string][] {
  const names = entries.flatMap(({ values }) => (typeof values.result_schema === "string" ? values.result_schema : []));
  return [...new Set(names)].map((name) => absolutePath(root, name)).map((path) => [path, stampOf(path)]);
}

type Refer = (written: string, at: Node) => Reference | null;
type Values = Required<WorkerEntry["values"]>;

function readForEach(value: Values["for_each"], node: Node, refer: Refer): ForEach {
  const { glob = null, from, key = null, max_items } = Array.isArray(value) ? {} : value;
  const list = node.items ? node : node.members?.get("items");
  return {
    items: list?.items?.map(exactValue) ?? null,
    glob,
    from: from === undefined ? null : refer(from, node),
    key,
    max_items: max_items ?? (from === undefined ? LIMITS.entries : DEFAULT_MAX_ITEMS),
  };
}

function readCondition(value: Values["when"], node: Node, refer: Refer): Condition | null {
  const from = refer(typeof value === "string" ? value : value.from, node);
  const equals = node.members?.get("equals");
  return from && { from, ...(equals && { equals: exactValue(equals) }) };
}

function readResultSchema(node: Node, root: string, problems: Problems): JsonObject {
  if (typeof node.literal !== "string") return exactValue(node) as JsonObject;
  try {
    const document = readDocument(absolutePath(root, node.literal), node.literal);
    const schema = document && exactValue(document.top);
    if (isObject(schema)) return schema;
    problems.errors.push({ at: node, message: `there is no file ${quote(node.literal)} in the fleet's folder` });
  } catch (error) {
    problems.errors.push({ at: node, message: `this schema cannot be read: ${messageOf(error).split("\n")[0]}` });
  }
  return {};
}
