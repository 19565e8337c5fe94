import { realpathSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LOCAL } from "../../../lib/engine/definition/host.ts";
import {
  type GraphOptions,
  graphAround,
  graphAsMermaid,
  linkRepositories,
} from "../../../lib/features/repositories/graph.ts";
import { nameRepositories } from "../../../lib/features/repositories/names.ts";
import { readPackages } from "../../../lib/features/repositories/packages.ts";
import { withShell } from "../../../lib/features/repositories/shell.ts";
import { folderWith } from "../../engine/definition/rig.ts";

/** The folders whose names start with `far-` count as another host's. */
async function graphOf(files: Record<string, string | object>, options: GraphOptions = {}) {
  const top = realpathSync(folderWith(files));
  const folders = [...new Set(Object.keys(files).map((path) => path.split("/")[0]))];
  const repositories = nameRepositories(
    folders.map((name) => join(top, name)),
    null,
  ).map((repository) => (repository.name.startsWith("far-") ? { ...repository, host: "far" } : repository));
  const broken: string[] = [];
  const packages = await withShell(LOCAL, (shell) => readPackages(shell, repositories, (text) => broken.push(text)));
  const graph = linkRepositories(repositories, packages, options);
  const links = graph.edges.map(({ from, to, via, dev }) => `${from} > ${to} (${via})${dev ? " dev" : ""}`);
  return { ...graph, broken, links };
}

test("each kind of manifest links repositories within its own ecosystem, and a broken one is a warning", async () => {
  const { links, broken } = await graphOf({
    "js-app/package.json": { dependencies: { ui: "npm:@me/ui@1", "my-core": "1" }, devDependencies: { tool: "1" } },
    "js-mono/package.json": { workspaces: ["packages/*", "!packages/old"] },
    "js-mono/packages/ui/package.json": '\ufeff{"name": "@me/ui"}',
    "js-mono/packages/old/package.json": "{",
    "js-tool/package.json": { name: "tool" },
    "py-app/pyproject.toml": '[project]\nname = "app"\ndependencies = ["My_Core[x]>=1; os_name == \'posix\'"]',
    "py-core/pyproject.toml":
      '[tool.poetry]\nname = "my.core"\n[tool.poetry.dependencies]\nb = { path = "../py-base" }',
    "py-base/pyproject.toml": '[dependency-groups]\ntest = ["app"]',
    "rs-app/Cargo.toml": '[workspace]\nmembers = ["crates/*"]\n[workspace.dependencies]\nb = { path = "../rs-base" }',
    "rs-app/crates/cli/Cargo.toml": '[dependencies]\nb.workspace = true\nk = { package = "kit", version = "1" }',
    "rs-base/Cargo.toml": '[package]\nname = "b"',
    "rs-kit/Cargo.toml": '[package]\nname = "kit"\n[target."cfg(unix)".build-dependencies]\nb = "1"',
    "go-app/go.mod":
      "module x/app\nrequire (\n\tx/lib v1.0.0\n\tx/deep v1.0.0 // indirect\n)\nreplace x/lib => ../go-fork",
    "go-fork/go.mod": "module x/lib\r\nrequire x/deep v1.0.0\r\n",
    "go-lib/go.mod": "module x/lib",
    "go-deep/go.mod": 'module "x/deep" // the base',
    "php-app/composer.json": { require: { "Me/Lib": "*" }, repositories: [{ type: "path", url: "../php-l*" }] },
    "php-lib/composer.json": { name: "me/lib" },
    "php-fork/composer.json": { name: "me/lib" },
    "bad/package.json": "[]",
    "bad/Cargo.toml": "[package",
    "bad/go.mod": "go 1.22",
  });
  expect(links).toEqual([
    "go-app > go-fork (x/lib)",
    "go-fork > go-deep (x/deep)",
    "js-app > js-mono (@me/ui)",
    "php-app > php-lib (me/lib)",
    "py-app > py-core (my-core)",
    "py-core > py-base (b)",
    "rs-app > rs-base (b)",
    "rs-app > rs-kit (kit)",
    "rs-kit > rs-base (b)",
  ]);
  expect(broken.map((text) => text.split(" is left out: ")[0])).toEqual([
    "bad: package.json",
    "bad: Cargo.toml",
    "bad: go.mod",
  ]);
});

test("a package that two repositories publish is resolved by path, then by host, and otherwise gives a warning", async () => {
  const { links, warnings } = await graphOf({
    "a/package.json": { dependencies: { lib: "file:../two", kit: "1" } },
    "b/package.json": { dependencies: { lib: "1" } },
    "one/package.json": { name: "lib" },
    "two/package.json": { name: "lib" },
    "kit/package.json": { name: "kit" },
    "far-kit/package.json": { name: "kit" },
  });
  expect(links).toEqual(["a > two (lib)", "a > kit (kit)"]);
  expect(warnings).toEqual(['b needs "lib", which each of one, two publishes, so none is linked']);
});

test("transitive links survive a cycle and leave out a dependency's own dev dependencies, and names stay text in Mermaid", async () => {
  const files = {
    "a/package.json": { name: "a", dependencies: { b: "1" } },
    "b/package.json": { name: "b", dependencies: { a: "1" } },
    'c"] --> end/package.json': { name: "c", devDependencies: { a: "1" } },
    "d/package.json": { dependencies: { c: "1" } },
  };
  const graph = await graphOf(files, { includesDev: true, isTransitive: true });
  const c = 'c"] --> end';
  expect(graph.links).toEqual(["a > b (b)", "b > a (a)", `${c} > a (a) dev`, `${c} > b (a) dev`, `d > ${c} (c)`]);
  expect(graphAsMermaid(graphAround("b", graph)).split("\n  ")).toEqual([
    "flowchart LR",
    'p0["a"]',
    'p1["b"]',
    'p2["c#34;#93;#32;--#62;#32;end"]',
    "p0 --> p1",
    "p1 --> p0",
    "p2 -.->|dev| p1",
  ]);
});
