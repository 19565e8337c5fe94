import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  utimesSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { unlessCode } from "../../system/errors.ts";
import { makeDir, namesIn, remove, statIfAny } from "../../system/fs/files.ts";
import { dependencyDir, entryPath, packagePath } from "../../system/package.ts";
import { stateDir } from "./user-dirs.ts";
import { warnOnFailure } from "./warnings.ts";

// A fleet runs for hours, and its processes load code long after they start. Meanwhile the package may be upgraded or
// removed. So the supervisor and the runners run from a copy in the state folder, which has the package's layout.

/** The build writes this list of what the supervisor, the runners and their helpers load. */
export interface KeptFiles {
  /** Differs between any two builds whose files differ. */
  id: string;
  /** Relative to the package's root. */
  files: string[];
  /** The dependencies that are not bundled. */
  packages: string[];
}

export const KEPT_FILES_LIST = "dist/bin/kept-files.json";

/** The copy of another build is removed once nothing has been started from it for this long. */
const UNUSED_FOR_MS = 30 * 86_400_000;

const NOT_CODE = /\.(map|md|[cm]?ts)$/;

/** Returns the path of an internal entry point in the copy. If no copy can be made, it is the package's own. */
export function keptEntryPath(name: "supervisor" | "runner"): string {
  const copy = warnOnFailure("copy fleet's own code, so do not upgrade or remove it while a fleet runs", ensureCopy);
  return copy ? join(copy, "dist", "bin", `${name}.cjs`) : entryPath(name);
}

function ensureCopy(): string {
  const kept: KeptFiles = JSON.parse(readFileSync(packagePath(KEPT_FILES_LIST), "utf8"));
  const copy = join(stateDir(), "code", kept.id);
  if (!kept.files.every((file) => existsSync(join(copy, file)))) makeCopy(kept, copy);
  utimesSync(copy, new Date(), new Date());
  return copy;
}

function makeCopy({ files, packages }: KeptFiles, copy: string): void {
  const copies = dirname(copy);
  makeDir(copies, 0o700);
  for (const other of namesIn(copies).map((name) => join(copies, name))) {
    if (Date.now() - (statIfAny(other)?.mtimeMs ?? Date.now()) > UNUSED_FOR_MS) remove(other);
  }
  const draft = `${copy}.${process.pid}`;
  try {
    for (const file of files) copyFile(packagePath(file), join(draft, file));
    for (const name of packages) copyDependency(name, packagePath(), draft);
    // A copy that has lost files is replaced. A whole one was made by another command meanwhile, and may be in use.
    if (existsSync(copy) && !files.every((file) => existsSync(join(copy, file)))) remove(copy);
    unlessCode(["ENOTEMPTY", "EEXIST"], () => renameSync(draft, copy));
  } finally {
    remove(draft);
  }
}

function copyDependency(name: string, neededBy: string, draft: string): void {
  const target = join(draft, "node_modules", name);
  if (existsSync(target)) return;
  const source = dependencyDir(name, neededBy);
  for (const file of readdirSync(source, { recursive: true, encoding: "utf8" })) {
    if (!NOT_CODE.test(file) && statSync(join(source, file)).isFile()) copyFile(join(source, file), join(target, file));
  }
  const { dependencies = {} } = JSON.parse(readFileSync(join(source, "package.json"), "utf8"));
  for (const next of Object.keys(dependencies)) copyDependency(next, source, draft);
}

function copyFile(source: string, target: string): void {
  mkdirSync(dirname(target), { recursive: true });
  copyFileSync(source, target);
}
