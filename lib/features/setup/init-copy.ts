import type { Edit, Node, Vars } from "../../engine/definition/index.ts";
import { fillTemplates } from "../../engine/definition/index.ts";
import type { Log } from "../../system/log.ts";

/** A fleet.json on its way from one folder to another. Both folders are real paths. */
export interface Copy {
  from: string;
  to: string;
  top: Node;
  /** The values in the new fleet, and in the old one. */
  vars: Vars;
  oldVars: Vars;
  log: Log;
}

export interface Text {
  key: string;
  path: Edit["path"];
  text: string;
}

type Place = [path: Edit["path"], node: Node | undefined];

const partsOf = ([path, node]: Place): Place[] =>
  [...(node?.members ?? node?.items?.entries() ?? [])].map(([step, part]) => [[...path, step], part]);

const inside = ([path, node]: Place, key: string): Place => [[...path, key], node?.members?.get(key)];

/** Returns each text that is written under one of these keys, in `config`, a preset, a host or a worker. */
export function textsOf(top: Node, keys: string[]): Text[] {
  const file: Place = [[], top];
  const config = inside(file, "config");
  const named = [file, config].flatMap((place) => [inside(place, "presets"), inside(place, "hosts")]);
  const sections = [config, ...[...named, inside(file, "workers")].flatMap(partsOf)];
  return keys.flatMap((key) =>
    sections
      .map((section) => inside(section, key))
      .flatMap((place) => (place[1]?.items ? partsOf(place) : [place]))
      .flatMap(([path, node]) => (typeof node?.literal === "string" ? { key, path, text: node.literal } : [])),
  );
}

export const filled = (text: string, vars: Vars): string =>
  fillTemplates(text, ({ path: [root, name = ""], text: whole }) => (root === "vars" ? (vars[name] ?? whole) : whole));
