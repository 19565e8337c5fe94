import { createHash } from "node:crypto";
import { chmodSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";
import { KEPT_FILES_LIST } from "../lib/engine/state-dir/kept-code.ts";
import { packagePath } from "../lib/system/package.ts";
import { buildPage } from "./build-page.ts";
import { keptFiles } from "./kept-files.ts";
import { lateLoading, lateModules, lateName } from "./late-loading.ts";
import { noticesFor } from "./notices.ts";

// Each entry point becomes one CommonJS file: Node starts that faster than a tree of ES modules.

const sourcesIn = (dir: string): string[] =>
  readdirSync(packagePath(dir), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .sort()
    .map((name) => packagePath(dir, name));

const digest = createHash("sha256");
for (const path of [...sourcesIn("lib"), packagePath("package.json")]) digest.update(readFileSync(path));

const { outputFiles, metafile } = await build({
  entryPoints: [
    ...sourcesIn("bin").map((path) => ({ in: path, out: basename(path, ".ts") })),
    // The public API lies beside the commands, since it loads the same late bundles.
    { in: packagePath("lib", "index.ts"), out: "index" },
    ...lateModules([...sourcesIn("bin"), ...sourcesIn("lib")]).map((path) => ({ in: path, out: lateName(path) })),
  ],
  plugins: [lateLoading],
  supported: { "dynamic-import": false },
  outdir: packagePath("dist", "bin"),
  outExtension: { ".js": ".cjs" },
  bundle: true,
  platform: "node",
  format: "cjs",
  target: "node20",
  mainFields: ["module", "main"],
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  legalComments: "eof",
  banner: {
    js: '#!/usr/bin/env node\n"use strict";const bundleUrl=require("node:url").pathToFileURL(__filename).href;',
  },
  define: { "import.meta.url": "bundleUrl", BUILD_ID: JSON.stringify(digest.digest("hex").slice(0, 12)) },
  metafile: true,
  write: false,
});

// A command may start at any time, so no file may ever be seen half written.
mkdirSync(packagePath("dist", "bin"), { recursive: true });
const keptList = { path: packagePath(KEPT_FILES_LIST), contents: JSON.stringify(keptFiles(outputFiles)) };
for (const { path, contents } of [...outputFiles, keptList]) {
  const draft = join(packagePath("dist"), `.${basename(path)}.${process.pid}`);
  writeFileSync(draft, contents);
  chmodSync(draft, 0o755);
  renameSync(draft, path);
}

const page = await buildPage();
// Its files are named by their content, so those of earlier builds would pile up.
rmSync(packagePath("dist", "web"), { recursive: true, force: true });
mkdirSync(packagePath("dist", "web"));
for (const { path, contents } of page.outputFiles) writeFileSync(path, contents);

// The types take longer than all the rest, and only the tests of the installed package need them.
if (!process.argv.includes("--no-types")) (await import("./build-types.ts")).buildTypes();

writeFileSync(packagePath("dist", "THIRD-PARTY-NOTICES.txt"), noticesFor(metafile, page.metafile));
