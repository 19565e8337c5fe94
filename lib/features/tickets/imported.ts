import { join } from "node:path";
import { badInput } from "../../system/errors.ts";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { asList, asObject, asText, parseObject } from "../../system/text/json.ts";

const VERSION = 1;

/** One ticket waits for another, each by its ref. */
export interface Relation {
  ticket: string;
  blocker: string;
  /** Whether it was ever made an edge. */
  isLinked: boolean;
}

/** What earlier imports wrote. It tells what is new from what the operator has taken out. */
export interface Imported {
  tickets: string[];
  relations: Relation[];
}

const fileIn = (root: string): string => join(root, "imported.json");

export function readImported(root: string): Imported {
  const saved = parseObject(readTextIfAny(fileIn(root)) ?? "{}");
  if (!saved)
    throw badInput(`${fileIn(root)} is damaged. Delete it; workers that you removed are then imported again.`);
  if (Number(saved.version) > VERSION)
    throw badInput(`${fileIn(root)} has format ${saved.version}, from a newer tmux-fleet. This one reads ${VERSION}.`);
  const relations = asList(saved.relations)
    .map(asObject)
    .map(({ ticket, blocker, isLinked }) => ({
      ticket: asText(ticket),
      blocker: asText(blocker),
      isLinked: !!isLinked,
    }));
  return { tickets: asList(saved.tickets).map(asText), relations };
}

export const writeImported = (root: string, imported: Imported): void =>
  replaceFile(fileIn(root), `${JSON.stringify({ version: VERSION, ...imported }, null, 2)}\n`);
