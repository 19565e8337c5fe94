import { badInput } from "../../system/errors.ts";
import { escapeFileMentions } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import {
  fillTemplates,
  referenceIn,
  type Template,
  templatesIn,
  valueAsText,
  valueAt,
} from "../definition/templates.ts";
import { type FleetState, isSkipped, outcomeOf } from "../journal/state.ts";
import { resultIn } from "./results.ts";

// Fills a worker's templates from its vars, its item and the results in the journal.

/** Returns the template's value, or undefined if it has none. */
export function valueFor({ path: [root, ...path] }: Template, worker: Worker, state: FleetState): unknown {
  if (root === "vars") return valueAt(worker.vars, path);
  if (root === "item") return valueAt(worker.item, path);
  // The members of a group are workers too, but only a declared worker can be named.
  const isDeclared = (id: string): boolean => state.workers.has(id) && state.workers.get(id)?.key === undefined;
  const reference = root === "results" ? referenceIn(path, isDeclared) : undefined;
  if (!reference) return undefined;
  if (isSkipped(outcomeOf(state.workers.get(reference.worker)))) return "(skipped)";
  return valueAt(resultIn(state, reference.worker)?.value, reference.path);
}

function requireValue(template: Template, worker: Worker, state: FleetState): unknown {
  const value = valueFor(template, worker, state);
  if (value === undefined) throw badInput(`worker "${worker.id}" has no value for ${template.text}`);
  return value;
}

/** Returns a prompt or a description with its values. Throws if one is missing. */
export function fillText(text: string, worker: Worker, state: FleetState): string {
  if (!worker.vars) return text;
  return fillTemplates(text, (template) => {
    const [root] = template.path;
    const filled = valueAsText(requireValue(template, worker, state));
    const isFromAgent = root === "results" || (root === "item" && worker.listed_by !== undefined);
    return isFromAgent ? escapeFileMentions(filled) : filled;
  });
}

/** Returns globs with their values. A var may hold wildcards, but an item or a result is a path. A list gives one glob for each entry. */
export function fillGlobs(globs: string[], worker: Worker, state: FleetState): string[] {
  if (!worker.vars) return globs;
  const asGlob = ({ path: [root] }: Template, value: unknown): string =>
    root === "vars" ? valueAsText(value) : valueAsText(value).replace(/[\\*?[\]{}()!+@|]/g, "\\$&");
  return globs.flatMap((glob) => {
    const [whole] = templatesIn(glob).filter(({ text }) => text === glob);
    if (whole) return [requireValue(whole, worker, state)].flat().map((value) => asGlob(whole, value));
    return fillTemplates(glob, (template) => asGlob(template, requireValue(template, worker, state)));
  });
}

/** Returns a text for people, in which a template that has no value yet stays as it is. */
export function fillForDisplay(text: string, worker: Worker, state: FleetState): string {
  if (!worker.vars) return text;
  return fillTemplates(text, (template) => {
    const value = valueFor(template, worker, state);
    return value === undefined ? template.text : valueAsText(value);
  });
}
