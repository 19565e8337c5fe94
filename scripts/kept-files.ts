import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import type { OutputFile } from "esbuild";
import { KEPT_FILES_LIST, type KeptFiles } from "../lib/engine/state-dir/kept-code.ts";
import { packagePath } from "../lib/system/package.ts";

const OTHER_FILES = [
  "package.json",
  "lib/engine/hosts/remote.sh",
  "lib/engine/hosts/processes.sh",
  "lib/engine/confine/own-git.sh",
];

/** Lists the internal entry points, with every late bundle and every dependency that they may load. */
export function keptFiles(outputs: OutputFile[]): KeptFiles {
  const texts = new Map(outputs.map(({ path, text }) => [basename(path), text]));
  const bundles = new Set(readdirSync(packagePath("bin", "internal")).map((name) => name.replace(/\.ts$/, ".cjs")));
  const packages = new Set<string>();
  const digest = createHash("sha256");
  // A set's iteration also visits what is added on the way.
  for (const bundle of bundles) {
    // The build breaks long lines, even inside a string.
    const text = (texts.get(bundle) ?? "").replaceAll("\\\n", "");
    digest.update(text);
    for (const [, late = ""] of text.matchAll(/"\.\/(late-[\w-]+\.cjs)"/g)) bundles.add(late);
    for (const [, name = ""] of text.matchAll(/lazyRequire\(\s*"(?!node:)([^"]+)"/g)) packages.add(name);
  }
  for (const file of OTHER_FILES) digest.update(readFileSync(packagePath(file)));
  return {
    id: digest.digest("hex").slice(0, 12),
    files: [...[...bundles].map((name) => `dist/bin/${name}`), ...OTHER_FILES, KEPT_FILES_LIST],
    packages: [...packages],
  };
}
