import type { ForEach, Worker } from "../definition.ts";
import { withJudgesAndCandidates } from "../judges.ts";
import { FILLED_AT_START } from "../parse/fill-vars.ts";
import { findPrompt, promptFileOf } from "../parse/prompt.ts";
import type { WorkerEntry } from "../parse/workers.ts";
import { referenceIn, type Template, templatesIn } from "../templates.ts";
import { typeOfField, type WorkersById, whyNotInItems, whyNotInResult } from "./field-checks.ts";
import { nearest } from "./nearest.ts";
import type { Problem } from "./problems.ts";
import { didYouMean, quote } from "./quoting.ts";

// Finds the mistakes in groups, conditions and templates, before anything is spent.

export function shapeProblems(entries: WorkerEntry[], root: string): Problem[] {
  const workers: WorkersById = new Map(entries.map(({ worker }) => [worker.id, worker]));
  const groups = entries.flatMap(({ worker }) => (worker.for_each ? worker.id : []));
  const problems: Problem[] = [];
  for (const { worker, nodes, at: idNode } of entries) {
    const { id, for_each, when } = worker;
    const report = (at: Problem["at"] | undefined, text: string): void =>
      void problems.push({ at: at ?? idNode, message: `worker ${quote(id)} ${text}` });

    const group = groups.find((each) => id.toLowerCase().startsWith(`${each.toLowerCase()}.`));
    if (group) report(idNode, `has an id under the group ${quote(group)}, which names its members so`);
    if (for_each && worker.branch) report(nodes.branch, 'has a "branch", but each member needs its own');

    const inList = for_each && mistakeInList(for_each, workers);
    if (inList) report(nodes.for_each, inList);
    const inCondition = when && whyNotInResult(when.from, workers);
    if (inCondition) report(nodes.when, `has a "when", but ${inCondition}`);

    for (const use of worker.vars ? templatesOf(worker, root) : []) {
      const why = whyNoValue(use, worker, workers);
      if (why) report(use.key && nodes[use.key], `has ${use.template.text} in ${use.place}, but ${why}`);
    }
  }
  return problems;
}

function mistakeInList(forEach: ForEach, workers: WorkersById): string | undefined {
  const { items, from, key, max_items } = forEach;
  if (items && items.length > max_items) return `has ${items.length} items, and its "max_items" is ${max_items}`;
  const whyNoList = from && whyNotInResult(from, workers);
  if (whyNoList) return `has a "for_each", but ${whyNoList}`;
  const type = from && typeOfField(from, workers);
  if (type && type !== "array") return `has a "for_each" over a field of the type ${type}, not a list`;
  const whyNoKey = key !== null && whyNotInItems(forEach, key.split("."), workers);
  return whyNoKey ? `has the "key" ${quote(key)}, but ${whyNoKey}` : undefined;
}

interface TemplateUse {
  template: Template;
  /** Left out for a template in prompt.md. */
  key?: (typeof FILLED_AT_START)[number];
  /** As an error names it. */
  place: string;
}

/** Returns the templates that are filled when the worker starts. */
function templatesOf(worker: Worker, root: string): TemplateUse[] {
  const inKeys: TemplateUse[] = FILLED_AT_START.flatMap((key) => {
    const texts = [worker[key] ?? []].flat();
    return texts.flatMap(templatesIn).map((template) => ({ template, key, place: `"${key}"` }));
  });
  for (const other of withJudgesAndCandidates(worker))
    for (const key of FILLED_AT_START.filter((key) => String(other[key]) !== String(worker[key]))) {
      const templates = [other[key] ?? []].flat().flatMap(templatesIn);
      inKeys.push(...templates.map((template) => ({ template, key, place: `the "${key}" of ${other.id}` })));
    }
  const prompt = findPrompt(root, worker);
  if (typeof prompt !== "string" || prompt === worker.task) return inKeys;
  const inFile = templatesIn(prompt).map((template) => {
    const line = prompt.slice(0, template.offset).split("\n").length;
    return { template, place: `${promptFileOf(worker.id)}:${line}` };
  });
  return [...inKeys, ...inFile];
}

/** Returns why the template can never have a value. */
function whyNoValue({ template, key }: TemplateUse, worker: Worker, workers: WorkersById): string | undefined {
  const [root, ...path] = template.path;
  const isFromAgent = root === "results" || (root === "item" && worker.for_each?.from);
  if (key === "inputs" && isFromAgent)
    return 'what an agent produced may fill only prompts, descriptions and "target_files"';
  switch (root) {
    case "vars":
      return whyNoVar(path.join("."), Object.keys(worker.vars ?? {}));
    case "item":
      return worker.for_each ? whyNotInItems(worker.for_each, path, workers) : 'it has no "for_each"';
    case "results":
      return whyNoResult(path, worker, workers);
    default:
      return "a template starts with vars, item or results. For plain braces write \\{{, which is \\\\{{ in JSON";
  }
}

function whyNoVar(name: string, declared: string[]): string | undefined {
  if (declared.includes(name)) return undefined;
  return `there is no such var; ${didYouMean(nearest(name, declared)) ?? 'declare it under "vars"'}`;
}

function whyNoResult(path: string[], worker: Worker, workers: WorkersById): string | undefined {
  const reference = referenceIn(path, (id) => workers.has(id));
  if (!reference) return "that names no worker";
  if (!dependsOn(worker, reference.worker, workers))
    return `it does not depend on ${quote(reference.worker)}; add that to "depends_on"`;
  return whyNotInResult(reference, workers);
}

/** Returns whether the worker depends on `id`, directly or through others. */
function dependsOn(worker: Worker, id: string, workers: WorkersById): boolean {
  const ancestors = new Set(worker.depends_on);
  for (const ancestor of ancestors) {
    if (ancestor === id) return true;
    for (const next of workers.get(ancestor)?.depends_on ?? []) ancestors.add(next);
  }
  return false;
}
