import { existsSync } from "node:fs";
import { workerPaths } from "../journal/layout.ts";

/** Makes a short id from the first words of a task. With `root`, an id whose folder exists counts as taken too. */
export function idFor(task: string, takenIds: Set<string>, root?: string): string {
  const plain = task.toLowerCase().normalize();
  const words = plain.match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? [];
  const stem = [...words.slice(0, 4).join("-")].slice(0, 28).join("").replace(/-$/, "") || "task";
  const isFree = (id: string): boolean =>
    id !== "all" && !takenIds.has(id) && !(root && existsSync(workerPaths(root, id).dir));
  let id = stem;
  for (let number = 2; !isFree(id); number++) id = `${stem}-${number}`;
  return id;
}
