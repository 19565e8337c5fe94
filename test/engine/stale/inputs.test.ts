import { execFileSync } from "node:child_process";
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { inputsReader } from "../../../lib/engine/stale/inputs.ts";
import { folderWith } from "../definition/rig.ts";

test.each([
  [["*.js"], ["a.js"]],
  [["."], ["a.js", "sub/b.js"]],
  [["../docs/*.md"], ["../docs/x.md", "../docs/y.md"]],
  [["../docs", "!../docs/y.md"], ["../docs/x.md"]],
  [["TOP/docs/**/x.*"], ["../docs/x.md"]],
  [["TOP/src/sub/*", "./sub/b.js"], ["sub/b.js"]],
  [["**/*.js"], ["a.js", "sub/b.js"]],
  [["built"], ["built/c.js"]],
  [["../nowhere/*"], []],
])("the inputs %j name %j", (globs, paths) => {
  const names = ["src/a.js", "src/sub/b.js", "src/built/c.js", "docs/x.md", "docs/y.md"];
  const top = realpathSync(
    folderWith({ ".gitignore": "built\n", ...Object.fromEntries(names.map((name) => [name, ""])) }),
  );
  execFileSync("git", ["init", "-q", top]);
  const given = globs.map((glob) => glob.replace("TOP", top));
  expect([...inputsReader(join(top, "fleet"))(join(top, "src"), given).keys()]).toEqual(paths);
});
