import { decode, LIMITS, readBytes } from "../../engine/definition/index.ts";
import { badInput } from "../../system/errors.ts";
import { namesStdin, readStdin } from "../../system/process/stdin.ts";
import { fingerprint, oneLine } from "../../system/text/text.ts";
import { blockersNamedIn, withoutBlockers } from "./blockers.ts";
import { type Item, itemsIn } from "./list.ts";
import type { Ticket } from "./tracker.ts";

const OPEN_OR_TICKED = /^[xX✓✔]?$/;

/** Returns a ticket for each open item of a list in a file. The path `-` reads stdin. */
export function fileTickets(path: string, log: (text: string) => void): Ticket[] {
  const bytes = namesStdin(path) ? readStdin() : readBytes(path, LIMITS.promptBytes);
  if (!bytes) throw badInput(`${path} does not exist.`);
  const text = Buffer.isBuffer(bytes) ? decode(bytes) : bytes;
  if (typeof text !== "string") throw badInput(`${path} ${text.unusable}.`);

  const items = itemsIn(text);
  for (const { mark, title } of items.filter(({ mark }) => !OPEN_OR_TICKED.test(mark)))
    log(`note: "${oneLine(title, 60)}" is marked [${mark}], and is left out.`);
  const refs = refsOf(items);
  const blocker = ({ repo = "", number }: { repo?: string; number: number }): Ticket["blockedBy"][number] => {
    const [label, at] = [`${repo}#${number}`, repo ? -1 : number - 1];
    return { ref: refs[at]?.ref ?? `file:${label}`, label, isOpen: !items[at]?.mark };
  };
  const named = items.map(({ title, details }) => blockersNamedIn([title, ...details].join("\n")));
  const parts = nestedBlockersOf(items, named);
  return items.flatMap(({ title, details, mark, parents }, index) => {
    if (mark) return [];
    const context = parents.map((parent) => `This is one part of: ${parent.title}`);
    return {
      ...(refs[index] as Refs),
      label: `#${index + 1}`,
      title,
      body: [details.join("\n").trim(), ...context].join("\n").trim(),
      url: null,
      isTrusted: true,
      comments: [],
      blockedBy: [...(named[index] ?? []), ...(parts[index] ?? [])].map(blocker),
    };
  });
}

type Blockers = ReturnType<typeof blockersNamedIn>;

/**
 * Returns, for each item, the nested items that it waits for. Without that wait, both would do the same work at once. An item
 * waits for none of them if one of them says that it depends on the item.
 */
function nestedBlockersOf(items: Item[], named: Blockers[]): Blockers[] {
  const indexes = new Map(items.map((item, index) => [item, index]));
  const parts = items.map((): Blockers => []);
  const runsFirst = new Set<Item>();
  for (const [index, { parents }] of items.entries()) {
    const parent = parents.at(-1);
    if (parent) parts[indexes.get(parent) ?? -1]?.push({ number: index + 1 });
    for (const { repo, number } of named[index] ?? [])
      for (const outer of parents) if (!repo && outer === items[number - 1]) runsFirst.add(outer);
  }
  return items.map((item, index) => (runsFirst.has(item) ? [] : (parts[index] ?? [])));
}

type Refs = Pick<Ticket, "ref" | "formerRefs">;

/** Derives each ref from the title without its "depends on #2", so that the ref survives when items move or are renumbered. */
function refsOf(items: Item[]): Refs[] {
  const counts = new Map<string, number>();
  const refFor = (words: string): string => {
    counts.set(words, (counts.get(words) ?? 0) + 1);
    return `file:${fingerprint(`${counts.get(words)} ${words}`)}`;
  };
  return items
    .map(({ title }) => title.normalize().replace(/\s+/g, " "))
    .map((words) => ({ words, whole: refFor(words), bare: withoutBlockers(words) }))
    .map(({ words, whole, bare }) =>
      bare === words
        ? { ref: whole }
        : { ref: refFor(bare.replace(/(?<![\s,;:.()–—-])[\s,;:.()–—-]+$/, "")), formerRefs: [whole] },
    );
}
