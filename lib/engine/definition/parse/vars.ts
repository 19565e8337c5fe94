import { badInput } from "../../../system/errors.ts";
import { listSome } from "../../../system/text/text.ts";
import type { Vars } from "../definition.ts";
import { nearest } from "../diagnostics/nearest.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import { fillTemplates, type Template, templatesIn } from "../templates.ts";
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
    const twin = Object.keys(vars).find((other) => other.toUpperCase() === name.toUpperCase());
    if (!NAME.test(name)) report('needs a name of letters, digits and "_" that starts with a letter');
    else if (twin) report(`differs from ${quote(twin)} only in case, so both would be FLEET_VAR_${name.toUpperCase()}`);
    else if (node.literal === undefined) report("must be text, a number, true, false or null");
    else {
      const given = [now, pinned].find((values) => Object.hasOwn(values, name))?.[name];
      const value = given ?? (node.literal === null ? undefined : String(node.literal));
      if (value === undefined) report("has no value", `give it one: --var ${name}=VALUE`);
      else if (value.includes("\0")) report("must not hold a NUL character");
      vars[name] = value ?? name;
    }
  }
  for (const name of Object.keys(now)) if (!object?.members?.has(name)) throw unknownVar(name, Object.keys(vars));
  return vars;
}

function unknownVar(name: string, declared: string[]): Error {
  const others = declared.length > 0 ? `it has ${listSome(declared)}` : 'declare it under "vars" in fleet.json';
  return badInput(`--var ${quote(name)} is not a var of this fleet; ${didYouMean(nearest(name, declared)) ?? others}`);
}

/** Vars are put into these as the file is read, so that the filled value is what gets validated. */
const FILLED_NOW = "fleet_name cwd add_dirs repo base_branch branch merge_into copy_files env for_each".split(" ");

/** These may also hold an item or a result, so they are filled when the worker starts. */
const FILLED_AT_START = ["task", "description", "target_files", "inputs"];

const SHELL_COMMANDS = ["command", "setup", "verify", "teardown", "on_complete_hook"];

/** The keys of these objects are the user's own names. */
const NAMED_SECTIONS = ["presets", "hosts", "prices"];

const isOurs = ({ path: [root] }: Template): boolean => root === "vars" || root === "item" || root === "results";

/** Fills the vars into the keys that take them, in place, and reports a template in a key that takes none. */
export function fillVars(node: Node, vars: Vars, problems: Problems, within?: string): void {
  for (const item of node.items ?? []) fillVars(item, vars, problems, within);
  for (const [name, member] of node.members ?? []) {
    const isValue = within !== undefined && FILLED_NOW.includes(within);
    if (!isValue && (name === "vars" || (name === "result_schema" && member.members))) continue;
    if (isValue) fillVars(member, vars, problems, within);
    else if (NAMED_SECTIONS.includes(name))
      for (const each of member.members?.values() ?? []) fillVars(each, vars, problems);
    else if (!FILLED_AT_START.includes(name)) fillVars(member, vars, problems, name);
  }
  if (typeof node.literal !== "string" || within === undefined) return;
  const report = (message: string, hint?: string): void => void problems.errors.push({ at: node, message, hint });
  if (FILLED_NOW.includes(within) || within === "result_schema") {
    node.literal = fillTemplates(node.literal, (template) => varFor(template, within, vars, report));
    return;
  }
  const [template] = templatesIn(node.literal).filter(isOurs);
  if (!template) return;
  if (SHELL_COMMANDS.includes(within))
    report(
      `a command cannot hold the template ${template.text}, since a shell would run its value`,
      insteadOf(template),
    );
  else report(`"${within}" cannot hold the template ${template.text}`);
}

function varFor(
  { text, path }: Template,
  key: string,
  vars: Vars,
  report: (message: string, hint?: string) => void,
): string {
  const [root, name = ""] = path;
  if (root === "vars" && path.length === 2 && Object.hasOwn(vars, name)) return vars[name] as string;
  if (root === "vars") report(`${text} is not a var of this fleet`, didYouMean(nearest(name, Object.keys(vars))));
  else report(`"${key}" can hold only vars, and not ${text}`, "write \\\\{{ for plain braces");
  return "unfilled";
}

function insteadOf({ path: [root, name = "NAME"] }: Template): string {
  if (root === "vars") return `write "$FLEET_VAR_${name.toUpperCase()}"`;
  return root === "item"
    ? 'write "$FLEET_ITEM"'
    : "read $FLEET_ROOT/workers/<id>/result.json, or put it in the task, which is the command's input";
}
