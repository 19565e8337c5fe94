import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

// This file and every bundle in dist/bin are two folders below the package's root.
export const packagePath = (...parts: string[]): string =>
  join(fileURLToPath(new URL("../..", import.meta.url)), ...parts);

export const entryPath = (name: string): string => packagePath("dist", "bin", `${name}.cjs`);

/** Loads a CommonJS module when it is first needed, so that it does not slow down start-up. */
export const lazyRequire = <T>(name: string): T => createRequire(import.meta.url)(name);

/** Returns the real folder of a package, as the code in the folder `neededBy` would find it. */
export function dependencyDir(name: string, neededBy: string): string {
  const folders = createRequire(join(neededBy, "package.json")).resolve.paths(name) ?? [];
  const found = folders.map((folder) => join(folder, name)).find((dir) => existsSync(join(dir, "package.json")));
  if (!found) throw new Error(`${name} is not installed`);
  return realpathSync(found);
}

export const packageVersion = (): string => lazyRequire<{ version: string }>(packagePath("package.json")).version;
