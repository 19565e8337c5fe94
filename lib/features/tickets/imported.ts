import { join } from "node:path";
import * as z from "zod/mini";
import { badInput } from "../../system/errors.ts";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { parseObject } from "../../system/text/json.ts";

const VERSION = 1;

/** Says that `ticket` waits for `blocker`. Both are refs. */
const relationSchema = z.object({
  ticket: z.string(),
  blocker: z.string(),
  /** Whether it was ever written to `depends_on`. That happens only once, so the operator can remove it there. */
  isLinked: z._default(z.boolean(), false),
});

/** What earlier imports wrote to a fleet. It tells a new ticket from one whose worker the operator has removed. */
const importedSchema = z.object({
  tickets: z._default(z.array(z.string()), []),
  relations: z._default(z.array(relationSchema), []),
  /** The permanent ref of each ticket and blocker that has one, by the ref that the fleet knows it by. */
  permanentRefs: z._default(z.record(z.string(), z.string()), {}),
});

export type Relation = z.infer<typeof relationSchema>;
export type Imported = z.infer<typeof importedSchema>;

const pathOf = (root: string): string => join(root, "imported.json");

export function readImported(root: string): Imported {
  const path = pathOf(root);
  const saved = parseObject(readTextIfAny(path) ?? "{}");
  if (Number(saved?.version) > VERSION)
    throw badInput(`${path} has format ${saved?.version}, from a newer tmux-fleet. This one reads ${VERSION}.`);
  const { data } = importedSchema.safeParse(saved);
  if (!data) throw badInput(`${path} is damaged. Delete it; workers that you removed are then imported again.`);
  return data;
}

export const writeImported = (root: string, imported: Imported): void =>
  replaceFile(pathOf(root), `${JSON.stringify({ version: VERSION, ...imported }, null, 2)}\n`);
