import { badInput } from "../../../system/errors.ts";
import type { ResolvedSettings, Worker } from "../definition.ts";
import type { Span } from "../diagnostics/excerpt.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { quote } from "../diagnostics/quoting.ts";
import { LIMITS, mebibytes } from "../schema/limits.ts";
import type { SectionSpec, WorkerKeys } from "../schema/sections.ts";
import { readSection, type Section } from "./section.ts";
import { keySpanOf, membersOf, type Node } from "./tree.ts";

type WorkerSection = Section<WorkerKeys>;

/** A resolved worker, with the section of the file that it came from. */
export interface WorkerEntry extends WorkerSection {
  worker: Worker;
  /** The position of its id, where a problem with the worker as a whole is shown. */
  at: Span;
}

export interface WorkerReader {
  spec: SectionSpec<WorkerKeys>;
  vars: Worker["vars"];
  settingsOf(section: WorkerSection): ResolvedSettings;
}

const TOO_LARGE =
  `fleet.json: with what they inherit, the workers are larger than the limit of ${mebibytes(LIMITS.resolvedBytes)}; ` +
  'shorten the defaults in "config" and in the presets';

/** Returns the workers that have a valid id, in file order. Their dependencies are not checked yet. */
export function readWorkers(list: Node | undefined, reader: WorkerReader, problems: Problems): WorkerEntry[] {
  const entries = new Map<string, WorkerEntry>();
  const idsByFolder = new Map<string, string>();
  let size = 0;
  for (const [index, node] of workerNodes(list, problems).entries()) {
    const entry = readWorker(node, index, reader, problems);
    if (!entry) continue;
    size += JSON.stringify(entry.worker).length;
    if (size > LIMITS.resolvedBytes) throw badInput(TOO_LARGE);
    const { id } = entry.worker;
    const otherId = entries.has(id) ? id : idsByFolder.get(folderOf(id));
    if (otherId !== undefined) problems.errors.push({ at: entry.at, message: describeClash(id, otherId) });
    if (otherId === id) continue;
    entries.set(id, entry);
    idsByFolder.set(folderOf(id), id);
  }
  return [...entries.values()];
}

function readWorker(node: Node, index: number, reader: WorkerReader, problems: Problems): WorkerEntry | undefined {
  const written = node.members?.get("id")?.literal;
  const owner = `worker ${typeof written === "string" ? quote(written) : `number ${index + 1}`}`;
  const section = readSection(node, owner, reader.spec, problems);
  const { id, task = null, description = null, depends_on = [], ticket = null } = section.values;
  const at = section.nodes.id;
  if (!at && node.members) problems.errors.push({ at: node, message: `${owner} has no "id"` });
  if (!at || id === undefined) return undefined;
  const shape = { for_each: null, when: null, result_schema: null, vars: reader.vars, group: null };
  return {
    ...section,
    at,
    worker: { id, task, description, depends_on, ticket, ...shape, ...reader.settingsOf(section) },
  };
}

/** Returns a node for each worker. Anything but a list of objects is an error, but is still read for `fleet status`. */
function workerNodes(list: Node | undefined, problems: Problems): Node[] {
  if (!list) return [];
  if (list.items)
    return list.items.map((item) => (typeof item.literal === "string" ? workerFromId(item, problems) : item));
  problems.errors.push({
    at: keySpanOf(list),
    message: '"workers" must be a list, such as [{"id": "a", "task": "…"}]',
  });
  if (typeof list.members?.get("id")?.literal === "string") return [list];
  return membersOf(list).map(([id, node]) => withId(node, { ...keySpanOf(node), literal: id }));
}

function workerFromId(id: Node, problems: Problems): Node {
  problems.errors.push({ at: id, message: `a worker must be an object, such as {"id": ${quote(id.literal)}}` });
  return withId(id, id);
}

const withId = ({ offset, length, members = new Map() }: Node, id: Node): Node => ({
  offset,
  length,
  members: new Map([["id", id], ...members]),
});

/** Returns the same text for ids that would share a folder on macOS, which ignores case and the encoding of accents. */
const folderOf = (id: string): string => id.normalize().toUpperCase().toLowerCase();

function describeClash(id: string, otherId: string): string {
  if (id.normalize() === otherId.normalize()) return `duplicate id ${quote(id)}: each worker needs its own`;
  return `the ids ${quote(otherId)} and ${quote(id)} differ only in case, so some file systems would give them one folder`;
}
