import { existsSync } from "node:fs";
import { basename } from "node:path";
import type { Edit } from "../../engine/definition/index.ts";
import type { Fleet } from "../../engine/fleet.ts";
import { branchesOf, Git, refPart } from "../../engine/git/index.ts";
import { readRegistry } from "../../engine/state-dir/index.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { oneLine } from "../../system/text/text.ts";
import { type Copy, filled, textsOf } from "./init-copy.ts";

function oldNameOf({ top, from, oldVars }: Copy, source: Fleet): string {
  const written = top.members?.get("fleet_name")?.literal;
  return source.pin()?.definition.name ?? (typeof written === "string" ? filled(written, oldVars) : basename(from));
}

/**
 * Returns the new folder's name. It gets a number if `source` or a registered fleet has it, or if the repository of one
 * of `folders` has branches of a fleet of that name.
 */
export async function ownName(copy: Copy, folders: string[], source: Fleet | undefined): Promise<string> {
  const repositories = new Set(folders.filter(existsSync).flatMap((folder) => workTreeOf(folder) ?? []));
  const branches = await Promise.all([...repositories].map((path) => branchesOf(new Git(path))));
  const names = [
    ...(source ? [oldNameOf(copy, source)] : []),
    ...readRegistry().flatMap(({ name, root }) => (root !== copy.to && existsSync(root) ? name : [])),
    ...branches.flat().flatMap((branch) => /^fleet(?:-merged)?\/([^/]+)/.exec(branch)?.[1] ?? []),
  ];
  // Some file systems ignore case, and so git does there.
  const keyOf = (name: string): string => refPart(name).toLowerCase();
  const taken = new Set(names.map(keyOf));
  const wanted = oneLine(basename(copy.to)) || "fleet";
  let name = wanted;
  for (let number = 2; taken.has(keyOf(name)); number++) name = `${wanted}-${number}`;
  return name;
}

/** Returns the edits that keep the new fleet off the old one's own branches. A shared one, such as `main`, stays. */
export function branchEdits(copy: Copy, source: Fleet, name: string): Edit[] {
  const { top, vars, oldVars } = copy;
  const [before, after] = [refPart(oldNameOf(copy, source)), refPart(name)];
  const own = new Set(textsOf(top, ["branch"]).map(({ text }) => text));
  function renamed(text: string): string {
    const [kind, fleet, ...rest] = text.split("/");
    if ((kind === "fleet" || kind === "fleet-merged") && fleet === before) return [kind, after, ...rest].join("/");
    return own.has(text) && filled(text, vars) === filled(text, oldVars) ? `${text}-${after}` : text;
  }
  return textsOf(top, ["branch", "base_branch", "merge_into"]).flatMap(({ path, text }) =>
    text.trim() === "" || renamed(text) === text ? [] : { path, value: renamed(text) },
  );
}
