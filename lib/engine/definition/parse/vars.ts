import { badInput } from "../../../system/errors.ts";
import { listSome } from "../../../system/text/text.ts";
import type { Vars } from "../definition.ts";
import { nearest } from "../diagnostics/nearest.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import { keySpanOf, type Node } from "./tree.ts";

/** The values that a command gives to `vars`. */
export interface GivenVars {
  /** From `--var`. A name that the fleet does not declare is an error. */
  now?: Vars;
  /** Those of the last launch, which hold until they are given again. */
  pinned?: Vars;
}

const NAME = /^[A-Za-z][A-Za-z0-9_]*$/;

/** Returns whether the fleet has templates. Without these keys it has none, so braces in its prompts are plain text. */
export function usesTemplates({ members }: Node): boolean {
  const isSet = (node: Node | undefined): boolean => node !== undefined && node.literal !== null;
  const shapes = (worker: Node): boolean =>
    ["for_each", "result_schema"].some((key) => isSet(worker.members?.get(key)));
  return isSet(members?.get("vars")) || (members?.get("workers")?.items ?? []).some(shapes);
}

/** Returns the value of each declared var. One that has none is reported, and stands for its own name. */
export function readVars(object: Node | undefined, { now = {}, pinned = {} }: GivenVars, problems: Problems): Vars {
  if (object && !object.members && object.literal !== null)
    problems.errors.push({ at: object, message: '"vars" must be an object, such as {"area": null, "limit": "10"}' });
  const vars: Vars = {};
  for (const [name, node] of object?.members ?? []) {
    const report = (message: string, hint?: string): void =>
      void problems.errors.push({ at: keySpanOf(node), message: `the var ${quote(name)} ${message}`, hint });
    const mistake = mistakeInDeclaration(name, node, Object.keys(vars));
    if (mistake) {
      report(mistake);
      continue;
    }
    const given = [now, pinned].find((values) => Object.hasOwn(values, name))?.[name];
    const value = given ?? (node.literal === null ? undefined : String(node.literal));
    if (value === undefined) report("has no value", `give it one: --var ${name}=VALUE`);
    else if (value.includes("\0")) report("must not hold a NUL character");
    vars[name] = value ?? name;
  }
  for (const name of Object.keys(now)) if (!object?.members?.has(name)) throw unknownVar(name, Object.keys(vars));
  return vars;
}

function mistakeInDeclaration(name: string, { literal }: Node, earlier: string[]): string | undefined {
  if (!NAME.test(name)) return 'needs a name of letters, digits and "_" that starts with a letter';
  const twin = earlier.find((other) => other.toUpperCase() === name.toUpperCase());
  if (twin) return `differs from ${quote(twin)} only in case, so both would be FLEET_VAR_${name.toUpperCase()}`;
  return literal === undefined ? "must be text, a number, true, false or null" : undefined;
}

function unknownVar(name: string, declared: string[]): Error {
  const others = declared.length > 0 ? `it has ${listSome(declared)}` : 'declare it under "vars" in fleet.json';
  return badInput(`--var ${quote(name)} is not a var of this fleet; ${didYouMean(nearest(name, declared)) ?? others}`);
}
