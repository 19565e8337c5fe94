import { isObject } from "../../system/text/json.ts";

// A template is a dotted name in double braces. Other text in braces, such as `{{.Id}}` or `{{ a: 1 }}`, stays as it is.

const TEMPLATE = /\\\{\{|\{\{\s*([A-Za-z_][\p{L}\p{M}\p{N}_.-]*)\s*\}\}/gu;

export interface Template {
  /** As written, with its braces. */
  text: string;
  /** The parts of its name, such as `["item", "file"]`. */
  path: string[];
  offset: number;
}

export const templatesIn = (text: string): Template[] =>
  [...text.matchAll(TEMPLATE)].flatMap(({ 0: whole, 1: name, index }) =>
    name ? { text: whole, path: name.split("."), offset: index } : [],
  );

/** Replaces each template in one pass, so that braces in a value stay text. `\{{` becomes `{{`. */
export const fillTemplates = (text: string, textFor: (template: Template) => string): string =>
  text.replace(TEMPLATE, (whole: string, name: string | undefined, offset: number) =>
    name ? textFor({ text: whole, path: name.split("."), offset }) : "{{",
  );

/** Returns a text that `fillTemplates` turns back into this one. */
export const escapeTemplates = (text: string): string => text.replaceAll("{{", "\\{{");

/** Returns a string as it is, and any other value as JSON. */
export const valueAsText = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));

/** Returns the value at a path of fields and list indexes, or undefined if there is none. */
export const valueAt = (value: unknown, path: readonly string[]): unknown =>
  path.reduce((at, step) => {
    if (Array.isArray(at)) return /^\d+$/.test(step) ? at[Number(step)] : undefined;
    return isObject(at) && Object.hasOwn(at, step) ? at[step] : undefined;
  }, value);

/** A field of a worker's result. An empty path is the whole result. */
export interface Reference {
  worker: string;
  path: string[];
}

/** Splits `<id>.<field>`. An id may hold dots, so the longest one that exists is taken. */
export function referenceIn(parts: readonly string[], exists: (id: string) => boolean): Reference | undefined {
  for (let length = parts.length; length > 0; length--) {
    const worker = parts.slice(0, length).join(".");
    if (exists(worker)) return { worker, path: parts.slice(length) };
  }
  return undefined;
}

export const describeReference = ({ worker, path }: Reference): string => [worker, ...path].join(".");
