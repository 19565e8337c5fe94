import { asObject, isObject, type JsonObject } from "../../../system/text/json.ts";
import { listSome } from "../../../system/text/text.ts";
import type { ForEach, Worker } from "../definition.ts";
import { findPrompt, promptFileOf } from "../parse/prompt.ts";
import type { WorkerEntry } from "../parse/workers.ts";
import { type Reference, referenceIn, type Template, templatesIn, valueAt } from "../templates.ts";
import { nearest } from "./nearest.ts";
import type { Problem } from "./problems.ts";
import { didYouMean, quote } from "./quoting.ts";

// Finds the names in templates, `when` and `from` that cannot exist, before anything is spent.

type Workers = Map<string, Worker>;

/** Why a name cannot exist. */
type Fault = string | undefined;

export function shapeProblems(entries: WorkerEntry[], root: string): Problem[] {
  const workers: Workers = new Map(entries.map(({ worker }) => [worker.id, worker]));
  const groups = entries.flatMap(({ worker }) => (worker.for_each ? worker.id : []));
  return entries.flatMap((entry) => {
    const { worker, nodes, at } = entry;
    const group = groups.find((id) => worker.id.toLowerCase().startsWith(`${id.toLowerCase()}.`));
    const faults: [Problem["at"] | undefined, Fault][] = [
      [at, group && `has an id under the group ${quote(group)}, which names its members so`],
      [nodes.branch, worker.for_each && worker.branch ? 'has a "branch", but each member needs its own' : undefined],
      [nodes.for_each, worker.for_each ? listFault(worker.for_each, workers) : undefined],
      [nodes.when, worker.when ? withSubject('has a "when"', resultFault(worker.when.from, workers)) : undefined],
      ...(worker.vars ? templateFaults(entry, workers, root) : []),
    ];
    return faults.flatMap(([place, fault]) =>
      fault ? { at: place ?? at, message: `worker ${quote(worker.id)} ${fault}` } : [],
    );
  });
}

const withSubject = (subject: string, fault: Fault): Fault => fault && `${subject}, but ${fault}`;

function listFault(forEach: ForEach, workers: Workers): Fault {
  const { items, from, key, max_items } = forEach;
  if (items && items.length > max_items) return `has ${items.length} items, and its "max_items" is ${max_items}`;
  const fault = from ? resultFault(from, workers) : undefined;
  if (fault) return withSubject('has a "for_each"', fault);
  const { type } = (from && schemaAt(workers.get(from.worker)?.result_schema, from.path).schema) || {};
  if (typeof type === "string" && type !== "array")
    return `has a "for_each" over a field of the type ${type}, not a list`;
  return key === null
    ? undefined
    : withSubject(`has the "key" ${quote(key)}`, itemFault(forEach, key.split("."), workers));
}

function resultFault({ worker: id, path }: Reference, workers: Workers): Fault {
  const source = workers.get(id);
  if (!source?.result_schema) return `${quote(id)} has no "result_schema", and so no result`;
  if (source.for_each && path.length > 0)
    return `${quote(id)} is a group, whose result is the list of its members' results`;
  return source.for_each ? undefined : schemaAt(source.result_schema, path).fault;
}

function itemFault({ items, glob, from }: ForEach, path: string[], workers: Workers): Fault {
  if (path.length === 0) return undefined;
  if (glob) return "its items are paths, which have no fields";
  const lacking = items?.find((item) => valueAt(item, path) === undefined);
  if (lacking !== undefined) return `the item ${quote(lacking)} has no such field`;
  const source = from && workers.get(from.worker);
  if (!from || !source) return undefined;
  return schemaAt(source.result_schema, source.for_each ? path : [...from.path, "0", ...path]).fault;
}

/** With one of these, a schema may allow fields that its `properties` do not list. */
const OPEN_KEYWORDS = ["additionalProperties", "patternProperties", "allOf", "anyOf", "oneOf", "$ref", "if"];

/** Follows a path through a schema as far as that is plain. Returns the schema there, or why there can be no such field. */
function schemaAt(top: JsonObject | null | undefined, path: string[]): { schema?: JsonObject; fault?: string } {
  let schema = top ?? {};
  for (const step of path) {
    const { properties, type, items } = schema;
    const fields = Object.keys(asObject(properties));
    if (fields.includes(step)) schema = asObject(asObject(properties)[step]);
    else if (type === "array" && /^\d+$/.test(step)) schema = asObject(items);
    else if (typeof type === "string" && type !== "object")
      return { fault: `a value of the type ${type} has no field ${quote(step)}` };
    else if (!isObject(properties) || OPEN_KEYWORDS.some((keyword) => schema[keyword])) return {};
    else
      return {
        fault: `the schema has no field ${quote(step)}; ${didYouMean(nearest(step, fields)) ?? `it has ${listSome(fields)}`}`,
      };
  }
  return { schema };
}

function templateFaults(entry: WorkerEntry, workers: Workers, root: string): [Problem["at"] | undefined, Fault][] {
  const { worker, nodes } = entry;
  const prompt = findPrompt(root, worker);
  const inFile = typeof prompt === "string" && prompt !== worker.task ? prompt : "";
  const lineOf = ({ offset }: Template): number => inFile.slice(0, offset).split("\n").length;
  const check = (text: string, key: string, placeOf: (template: Template) => string): Fault[] =>
    templatesIn(text).map((template) =>
      withSubject(`has ${template.text} in ${placeOf(template)}`, templateFault(template, key, worker, workers)),
    );
  const ofKeys = (["task", "description", "target_files", "inputs"] as const).flatMap((key) =>
    [worker[key] ?? []]
      .flat()
      .flatMap((text) =>
        check(text, key, () => `"${key}"`).map((fault): [Problem["at"] | undefined, Fault] => [nodes[key], fault]),
      ),
  );
  const ofFile = check(inFile, "task", (template) => `${promptFileOf(worker.id)}:${lineOf(template)}`);
  return [...ofKeys, ...ofFile.map((fault): [undefined, Fault] => [undefined, fault])];
}

function templateFault({ path: [root, ...path] }: Template, key: string, worker: Worker, workers: Workers): Fault {
  const names = Object.keys(worker.vars ?? {});
  if (root === "vars") {
    if (path.length === 1 && names.includes(path[0] as string)) return undefined;
    return `there is no such var; ${didYouMean(nearest(path.join("."), names)) ?? 'declare it under "vars"'}`;
  }
  if (root !== "item" && root !== "results")
    return "a template starts with vars, item or results. For plain braces write \\{{, which is \\\\{{ in JSON";
  if (key === "inputs" && (root === "results" || worker.for_each?.from))
    return 'what an agent produced may fill only prompts, descriptions and "target_files"';
  if (root === "item") return worker.for_each ? itemFault(worker.for_each, path, workers) : 'it has no "for_each"';
  const reference = referenceIn(path, (id) => workers.has(id));
  if (!reference) return "that names no worker";
  if (!dependsOn(worker, reference.worker, workers))
    return `it does not depend on ${quote(reference.worker)}; add that to "depends_on"`;
  return resultFault(reference, workers);
}

function dependsOn(worker: Worker, id: string, workers: Workers): boolean {
  const ancestors = new Set(worker.depends_on);
  for (const ancestor of ancestors) {
    if (ancestor === id) return true;
    for (const next of workers.get(ancestor)?.depends_on ?? []) ancestors.add(next);
  }
  return false;
}
