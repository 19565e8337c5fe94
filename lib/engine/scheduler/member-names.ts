import { isObject } from "../../system/text/json.ts";
import { fingerprint } from "../../system/text/text.ts";
import { REVIEWER_SUFFIX } from "../definition/judges.ts";
import { valueAt } from "../definition/templates.ts";
import type { Member } from "../journal/events.ts";
import { membersOf } from "../journal/groups.ts";
import type { FleetState } from "../journal/state.ts";
import { canonicalJson } from "./results.ts";

const MAX_NAME_BYTES = 60;

/**
 * Gives each distinct item a member's id, which is made from the item or its `key`. An item that the group has had before
 * keeps its id, and no id depends on the order of the list.
 */
export function nameMembers(group: string, items: unknown[], keyField: string | null, state: FleetState): Member[] {
  const distinct = [...new Map(items.map((item) => [canonicalJson(item), item]))].map(([json, item]) => {
    const label = keyField === null ? item : valueAt(item, keyField.split("."));
    return { item, json, label, key: keyField === null ? json : canonicalJson(label) };
  });
  const keyCounts = countOf(distinct.map(({ key }) => key));

  const known = new Map<string, string>();
  const taken = new Set<string>();
  for (const [id, { key }] of state.workers) {
    if (!id.startsWith(`${group}.`)) continue;
    taken.add(folded(id));
    if (key !== undefined) known.set(key, id);
  }
  // An unchanged item stays the same member even if `key` was edited, or another item has come to share its key.
  const unchanged = new Map(membersOf(state, group).map(({ id, item }) => [canonicalJson(item), id]));
  const claimed = new Set(distinct.map(({ json }) => unchanged.get(json)));
  const members = distinct.map(({ item, json, label, key: shared }) => {
    // Items that share a key can only be told apart by all of their content.
    const key = fingerprint(keyCounts.get(shared) === 1 ? shared : `${shared} ${json}`);
    const id = unchanged.get(json) ?? (claimed.has(known.get(key)) ? undefined : known.get(key));
    return { item, key, id, plain: `${group}.${nameFor(label)}` };
  });
  const nameCounts = countOf(members.flatMap(({ id, plain }) => (id ? [] : folded(plain))));
  return members.map(({ item, key, id, plain }) => {
    const isFree = nameCounts.get(folded(plain)) === 1 && !taken.has(folded(plain));
    let unique = isFree ? plain : `${plain}-${key.slice(-8)}`;
    while (taken.has(folded(unique))) unique += "_";
    return { id: id ?? unique, key, item };
  });
}

/** Some file systems ignore case and the encoding of accents. */
const folded = (id: string): string => id.normalize().toUpperCase().toLowerCase();

function countOf(texts: string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const text of texts) counts.set(text, (counts.get(text) ?? 0) + 1);
  return counts;
}

/** Returns a text that can be part of an id, a folder's name and a branch's name. */
function nameFor(label: unknown): string {
  const words =
    isObject(label) || Array.isArray(label)
      ? Object.values(label).filter((value) => typeof value !== "object")
      : [label];
  const text = words.join("-").normalize();
  const letters = [...text.replace(/[^\p{L}\p{M}\p{N}._]+/gu, "-").replace(/\.\.+/g, ".")];
  // The end of a path says most about it, and the start of a title.
  const isPath = /^\S*\/\S*$/.test(text);
  const kept = isPath ? letters.slice(-MAX_NAME_BYTES) : letters.slice(0, MAX_NAME_BYTES);
  while (Buffer.byteLength(kept.join("")) > MAX_NAME_BYTES) isPath ? kept.shift() : kept.pop();
  return (
    kept
      .join("")
      .replace(/^[.-]+|[.-]+$/g, "")
      .replace(REVIEWER_SUFFIX, (suffix) => `-${suffix.slice(1)}`) || "item"
  );
}
