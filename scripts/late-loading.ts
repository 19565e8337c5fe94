import { readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import type { Plugin } from "esbuild";
import { packagePath } from "../lib/system/package.ts";

// Node compiles a whole bundle before it runs any of it, so code that is seldom needed has to be in another file.

const LATE_IMPORT = /\bimport\("(\.[^"]+)"\)/g;

/** What these files load by `import()`. Each gets a bundle of its own. */
export const lateModules = (sources: string[]): string[] => [
  ...new Set(
    sources.flatMap((path) =>
      [...readFileSync(path, "utf8").matchAll(LATE_IMPORT)].map(([, name = ""]) => resolve(dirname(path), name)),
    ),
  ),
];

export const lateName = (path: string): string =>
  `late-${relative(packagePath("lib"), path).replace(/\.ts$/, "").replaceAll("/", "-")}`;

const CHILD_PROCESS_EXPORTS = [
  "ChildProcess",
  "exec",
  "execFile",
  "execFileSync",
  "execSync",
  "fork",
  "spawn",
  "spawnSync",
];

export const lateLoading: Plugin = {
  name: "late-loading",
  setup(build) {
    build.onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) =>
      kind === "dynamic-import" ? { path: `./${lateName(resolve(resolveDir, path))}.cjs`, external: true } : undefined,
    );

    // commander imports it at once, and it brings all of Node's streams and sockets along.
    build.onResolve({ filter: /^node:child_process$/ }, ({ path }) => ({ path, namespace: "late" }));
    build.onLoad({ filter: /.*/, namespace: "late" }, () => {
      const getters = CHILD_PROCESS_EXPORTS.map((name) => `get ${name}() { return require("child_process").${name} }`);
      return { contents: `module.exports = { ${getters.join(", ")} }` };
    });
  },
};
