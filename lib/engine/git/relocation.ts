import { existsSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { isWithin, pathWithin, resolveLinks } from "../../system/fs/paths.ts";
import { Git } from "./git.ts";
import { foldersOf } from "./paths.ts";

/** The place in the workspace of a path in the user's checkout. `packages` is for what lies in a node_modules. */
interface Place {
  path: string;
  kind: "tracked" | "untracked" | "packages";
}

/** Translates paths of the user's checkout into those of a workspace. */
export interface Relocation {
  /** The files and folders that git tracks in the checkout. */
  tracked: Set<string>;
  /** Returns undefined for a path that stays as it is: one outside the checkout, or in a Python environment inside it. */
  placeOf(path: string): Place | undefined;
}

/** Returns whether this folder of the checkout is a virtualenv or a conda environment, which works only where it is. */
const isPythonEnvironment = (dir: string): boolean =>
  ["pyvenv.cfg", "conda-meta"].some((name) => existsSync(join(dir, name)));

export async function relocationFor(checkout: string, workspace: string): Promise<Relocation> {
  const files = await new Git(checkout).list("ls-files", "-z");
  const tracked = new Set([...files, ...foldersOf(files)]);
  return {
    tracked,
    placeOf(path) {
      const real = isAbsolute(path) ? resolveLinks(path) : undefined;
      const inside = real && !isWithin(workspace, real) && pathWithin(checkout, real);
      if (!inside) return undefined;
      if (tracked.has(inside)) return { path: join(workspace, inside), kind: "tracked" };
      if ([inside, ...foldersOf([inside])].some((folder) => isPythonEnvironment(join(checkout, folder))))
        return undefined;
      return {
        path: join(workspace, inside),
        kind: inside.split("/").includes("node_modules") ? "packages" : "untracked",
      };
    },
  };
}
