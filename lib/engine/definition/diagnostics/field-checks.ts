import { asList, asObject, isObject, type JsonObject } from "../../../system/text/json.ts";
import { listSome } from "../../../system/text/text.ts";
import type { ForEach, Worker } from "../definition.ts";
import { type Reference, valueAt } from "../templates.ts";
import { nearest } from "./nearest.ts";
import { didYouMean, quote } from "./quoting.ts";

// Tells whether a result or an item can have a field. Each check returns why it cannot, or undefined if it can.

export type WorkersById = Map<string, Worker>;

export function whyNotInResult({ worker: id, path }: Reference, workers: WorkersById): string | undefined {
  const source = workers.get(id);
  if (!source?.result_schema) return `${quote(id)} has no "result_schema", and so no result`;
  if (!source.for_each) return schemaAt(source.result_schema, path).whyNot;
  return path.length > 0 ? `${quote(id)} is a group, whose result is the list of its members' results` : undefined;
}

export function whyNotInItems(
  { items, glob, from }: ForEach,
  path: string[],
  workers: WorkersById,
): string | undefined {
  if (path.length === 0) return undefined;
  if (glob) return "its items are paths, which have no fields";
  if (!from) {
    const lacking = items?.find((item) => valueAt(item, path) === undefined);
    return lacking === undefined ? undefined : `the item ${quote(lacking)} has no such field`;
  }
  const source = workers.get(from.worker);
  // A group's schema describes one member's result, and so one item.
  const pathToItem = source?.for_each ? [] : [...from.path, "0"];
  return schemaAt(source?.result_schema ?? {}, [...pathToItem, ...path]).whyNot;
}

/** Returns the one type that the schema gives this field of a result, if it gives one. */
export function typeOfField({ worker: id, path }: Reference, workers: WorkersById): string | undefined {
  const source = workers.get(id);
  if (source?.for_each) return "array";
  const type = schemaAt(source?.result_schema ?? {}, path).schema?.type;
  return typeof type === "string" ? type : undefined;
}

/** With one of these, a schema may allow fields that its `properties` do not list. */
const OPEN_KEYWORDS = ["additionalProperties", "patternProperties", "allOf", "anyOf", "oneOf", "$ref", "if"];

/** Returns the schema at a path, or why there can be no such field. It returns neither if the schema does not plainly say. */
function schemaAt(schema: JsonObject, [step, ...rest]: string[]): { schema?: JsonObject; whyNot?: string } {
  if (step === undefined) return { schema };
  const { properties, required, type, items } = schema;
  const fields = Object.keys(asObject(properties));
  if (fields.includes(step)) return schemaAt(asObject(asObject(properties)[step]), rest);
  if (type === "array" && /^\d+$/.test(step)) return schemaAt(asObject(items), rest);
  if (typeof type === "string" && type !== "object")
    return { whyNot: `a value of the type ${type} has no field ${quote(step)}` };
  const isOpen = !isObject(properties) || OPEN_KEYWORDS.some((keyword) => schema[keyword]);
  if (isOpen || asList(required).includes(step)) return {};
  const hint = didYouMean(nearest(step, fields)) ?? `it has ${listSome(fields)}`;
  return { whyNot: `the schema has no field ${quote(step)}; ${hint}` };
}
