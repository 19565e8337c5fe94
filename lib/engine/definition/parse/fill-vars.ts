import type { Vars } from "../definition.ts";
import { nearest } from "../diagnostics/nearest.ts";
import type { Problem, Problems } from "../diagnostics/problems.ts";
import { didYouMean } from "../diagnostics/quoting.ts";
import { fillTemplates, type Template, templatesIn } from "../templates.ts";
import type { Node } from "./tree.ts";

// Vars are put into fleet.json as it is read, so that the filled value is what gets validated.

const TAKES_VARS = [
  "fleet_name",
  "cwd",
  "add_dirs",
  "repo",
  "base_branch",
  "branch",
  "merge_into",
  "copy_files",
  "env",
  "for_each",
  "result_schema",
];

/** These may also hold an item or a result, so they are filled when the worker starts. */
export const FILLED_AT_START = ["task", "description", "target_files", "inputs"] as const;

const SHELL_COMMANDS = ["command", "setup", "verify", "teardown", "score", "on_complete_hook"];

/** The keys of these objects are the user's own names. */
const NAMED_SECTIONS = ["presets", "hosts", "prices"];

/** A string in fleet.json, with the key that it belongs to. */
interface Text {
  key: string;
  node: Node;
  text: string;
}

/** Fills the vars into the keys that take them, in place, and reports a template in a key that takes none. */
export function fillVars(top: Node, vars: Vars, { errors }: Problems): void {
  for (const { key, node, text } of textsIn(top, "")) {
    if (TAKES_VARS.includes(key)) {
      node.literal = fillTemplates(text, (template) => {
        const value = varIn(template, vars);
        if (value === undefined) errors.push({ at: node, ...whyUnfilled(template, key, vars) });
        return value ?? "unfilled";
      });
    } else {
      const template = templatesIn(text).find(({ path: [root = ""] }) => ["vars", "item", "results"].includes(root));
      if (template) errors.push({ at: node, ...whyRefused(template, key) });
    }
  }
}

/** Returns the strings under a node, except for those whose braces are not looked at now. */
function textsIn(node: Node, key: string): Text[] {
  if (typeof node.literal === "string") return [{ key, node, text: node.literal }];
  if (node.items) return node.items.flatMap((item) => textsIn(item, key));
  return [...(node.members ?? [])].flatMap(([name, member]) => {
    // The names inside `env` or `for_each` are no keys of fleet.json.
    if (TAKES_VARS.includes(key)) return textsIn(member, key);
    const isInlineSchema = name === "result_schema" && member.members;
    if (name === "vars" || isInlineSchema || FILLED_AT_START.some((each) => each === name)) return [];
    const values = NAMED_SECTIONS.includes(name) ? [...(member.members?.values() ?? [])] : [member];
    return values.flatMap((value) => textsIn(value, name));
  });
}

const varIn = ({ path: [root, name = "", ...rest] }: Template, vars: Vars): string | undefined =>
  root === "vars" && rest.length === 0 && Object.hasOwn(vars, name) ? vars[name] : undefined;

function whyUnfilled({ text, path: [root, name = ""] }: Template, key: string, vars: Vars): Omit<Problem, "at"> {
  return root === "vars"
    ? { message: `${text} is not a var of this fleet`, hint: didYouMean(nearest(name, Object.keys(vars))) }
    : { message: `"${key}" can hold only vars, and not ${text}`, hint: "write \\\\{{ for plain braces" };
}

function whyRefused({ text, path: [root, name = "NAME"] }: Template, key: string): Omit<Problem, "at"> {
  if (!SHELL_COMMANDS.includes(key)) return { message: `"${key}" cannot hold the template ${text}` };
  const message = `a command cannot hold the template ${text}, since a shell would run its value`;
  if (root === "vars") return { message, hint: `write "$FLEET_VAR_${name.toUpperCase()}"` };
  if (root === "item") return { message, hint: 'write "$FLEET_ITEM"' };
  return {
    message,
    hint: "read $FLEET_ROOT/workers/<id>/result.json, or put it in the task, which is the command's input",
  };
}
