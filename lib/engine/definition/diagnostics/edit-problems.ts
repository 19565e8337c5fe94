import type { Document } from "../parse/document.ts";
import type { Node } from "../parse/tree.ts";
import type { Problem } from "./problems.ts";
import { printable } from "./quoting.ts";

/** What the caller of an edit calls a worker's keys, such as `--budget` for `max_budget_usd`. */
export type KeyNames = Readonly<Record<string, string>>;

const SUBJECT = /^(?:(?:an entry|"(?:[^"\\]|\\.)*") in )?"\w+" of worker "(?:[^"\\]|\\.)*"(?= )/;

/** Replaces the keys that a text quotes. A key of one word is left, since that may as well be a quoted value. */
export const withKeyNames = (text: string, names: KeyNames): string =>
  text.replace(/"([a-z]+_[a-z_]+)"/g, (written, key: string) => names[key] ?? written);

/** Words the errors that an edit would bring into fleet.json. They name no line, since nobody has written one. */
export const describeEditErrors = ({ top, problems }: Document, names: KeyNames): string[] =>
  problems.errors.map((problem) => {
    const hint = typeof problem.hint === "function" ? problem.hint() : problem.hint;
    const renamed = hint && withKeyNames(hint, names);
    return printable(`${messageFor(problem, top, names)}${renamed ? `; ${renamed}` : ""}`);
  });

function messageFor({ at, message }: Problem, top: Node, names: KeyNames): string {
  const holds = ({ offset, length }: Node): boolean => offset <= at.offset && at.offset < offset + length;
  const worker = top.members?.get("workers")?.items?.find(holds);
  const [key = ""] = [...(worker?.members ?? [])].find(([, node]) => holds(node)) ?? [];
  const name = names[key];
  if (!name) return message;
  if (SUBJECT.test(message)) return message.replace(SUBJECT, () => name);
  // A problem with the worker as a whole is placed at its id.
  return key === "id" ? message : `${name}: ${message}`;
}
