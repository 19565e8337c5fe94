import { resolve } from "node:path";
import type { Confinement } from "../definition.ts";
import type { WrittenConfinement } from "../schema/confine.ts";

const listsOf = (written: WrittenConfinement): Partial<Confinement> => (typeof written === "boolean" ? {} : written);

/** Turning it on again must not drop what is inherited. So each list replaces only that of its name, and `hide` adds to it. */
export function inheritConfinement(written: WrittenConfinement, inherited: WrittenConfinement): WrittenConfinement {
  const [own, base] = [listsOf(written), listsOf(inherited)];
  return { ...base, ...own, hide: [...new Set([...(base.hide ?? []), ...(own.hide ?? [])])] };
}

/** A path that starts with `~` stays so, since the home folder is that of the machine on which the worker runs. */
export function resolveConfinement(written: WrittenConfinement, root: string): Confinement | null {
  if (!written) return null;
  const { write = [], read = [], hide = [], network = null } = listsOf(written);
  const absolute = (path: string): string => (/^~(\/|$)/.test(path) ? path.replace(/\/+$/, "") : resolve(root, path));
  return { write: write.map(absolute), read: read.map(absolute), hide: hide.map(absolute), network };
}
