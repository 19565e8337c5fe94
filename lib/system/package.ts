import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

// This file and every bundle in dist/bin lie two folders below the package.
export const packagePath = (...parts: string[]): string =>
  join(fileURLToPath(new URL("../..", import.meta.url)), ...parts);

export const entryPath = (name: string): string => packagePath("dist", "bin", `${name}.cjs`);

/** Loads a CommonJS module at the moment that it is needed, which keeps it out of every start-up. */
export const requireLate = <T>(name: string): T => createRequire(import.meta.url)(name);

export const packageVersion = (): string => requireLate<{ version: string }>(packagePath("package.json")).version;
