import { readCargo } from "./cargo.ts";
import { readComposer } from "./composer.ts";
import { readGo } from "./go.ts";
import type { ManifestReader } from "./manifest.ts";
import { readNpm } from "./npm.ts";
import { readPython } from "./python.ts";

/** The reader for each kind of manifest. A package can only depend on packages of the same kind. */
export const READERS = {
  "package.json": readNpm,
  "pyproject.toml": readPython,
  "Cargo.toml": readCargo,
  "go.mod": readGo,
  "composer.json": readComposer,
} satisfies Record<string, ManifestReader>;

export type ManifestFile = keyof typeof READERS;

export const MANIFEST_FILES = Object.keys(READERS) as ManifestFile[];
