import { join } from "node:path";
import { expect, test } from "vitest";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { startRig } from "../../support/rig.ts";

const setupPy = (name: string, keys: string): string =>
  `from setuptools import setup\nsetup(name="${name}", version="1", packages=["${name}"], ${keys}, ` +
  `entry_points={"console_scripts": ["${name}=${name}:main"]})`;

/** One package for each way in which an install can point at the checkout, with the folder that holds it. */
const PACKAGES = { by_pth: "a/src", by_finder: "b", by_links: "c", by_develop: "d" };
const MODULE = "def main():\n    print('user')\n";

test("editable installs in the active virtualenv import the workspace, even if that virtualenv is in the checkout", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"), {
    ".gitignore": ".venv\nbuild\n*.egg-info\n__pycache__\n",
    "a/setup.py": setupPy("by_pth", 'package_dir={"": "src"}'),
    "b/setup.py": setupPy("by_finder", "zip_safe=False"),
    "c/setup.py": setupPy("by_links", "zip_safe=False"),
    "d/setup.py": setupPy("by_develop", "zip_safe=False"),
    "e/by_symlink/__init__.py": MODULE,
    ...Object.fromEntries(Object.entries(PACKAGES).map(([name, dir]) => [`${dir}/${name}/__init__.py`, MODULE])),
  });
  const install = ".venv/bin/python -m pip install -q --no-index --no-build-isolation";
  repo.sh(`
    /usr/bin/python3 -m venv --without-pip --system-site-packages .venv
    ${install} --use-pep517 -e a -e b; ${install} --use-pep517 -e c --config-settings editable_mode=strict
    (cd d; ../.venv/bin/python setup.py -q develop --no-deps)
    site=$(echo .venv/lib/*/site-packages); ln -s "$PWD/e/by_symlink" $site; echo 'print("dependency")' > $site/dependency.py`);
  Object.assign(rig.env, { VIRTUAL_ENV: join(repo.path, ".venv"), PATH: `${repo.path}/.venv/bin:${rig.env.PATH}` });

  const runAll = `cd /; ${Object.keys(PACKAGES).join("; ")}; python -c 'import dependency, by_symlink; by_symlink.main()'`;
  const sees = `test "$(echo $(${runAll}))" = "worker worker worker worker dependency worker"`;
  const workers = {
    edits: { command: `sed -i s/user/worker/ $(git ls-files '*__init__.py'); ${sees}`, verify: sees },
    breaks: { command: "echo 'def (' > a/src/by_pth/__init__.py", verify: "by_pth" },
    deletes: { command: "rm -r b/by_finder", verify: "by_finder" },
  };
  const root = rig.write(commandsInWorktrees({}, workers));
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ edits: "DONE", breaks: "FAILED verify", deletes: "FAILED verify" });
  expect((await rig.fleet("merge", root, "breaks")).stdout).toMatch(/not merged \(verify\).*SyntaxError/);
  expect(repo.sh(".venv/bin/by_pth")).toBe("user");

  const validate = (verify: string) =>
    rig.fleet("validate", rig.write(commandsInWorktrees({}, { a: { command: "true", verify } }), {}, "other"));
  for (const verify of ["PYTHONPATH=tests python -m unittest", "python -I -m unittest"])
    expect(await validate(verify)).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining("and not the workspace"),
    });
  for (const verify of ["PYTHONPATH=$PYTHONPATH:tests python -m unittest", "PYTHONPATH=a/src:b:c:d python -m unittest"])
    expect((await validate(verify)).stderr).toBe("");
}, 180_000);

test("search paths, linked programs and other variables that name the checkout lead to the workspace", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"), {
    ".gitignore": "node_modules\n.tools\n",
    "package.json": '{"name": "shop", "version": "1.0.0", "bin": {"shop": "cli.js"}}',
    "cli.js": '#!/usr/bin/env node\nconsole.log("user")',
    "index.js": 'console.log("user")',
    "lib/cart.js": 'console.log("user")',
    "py/cart.py": 'print("user")',
    "bin/tool": "#!/bin/sh\necho user",
  });
  const prefix = join(rig.dir, "global");
  repo.sh(`
    chmod +x bin/tool; git commit -qam Mode; mkdir -p '${prefix}/lib'
    HOME='${rig.env.HOME}' npm_config_prefix='${prefix}' npm link --offline --no-audit
    mkdir -p .tools node_modules/.bin; printf '#!/bin/sh\\necho kept' | tee .tools/kept > node_modules/.bin/lint; chmod +x .tools/kept node_modules/.bin/lint`);
  Object.assign(rig.env, {
    PATH: [
      ...["bin", ".tools", "node_modules/.bin"].map((dir) => join(repo.path, dir)),
      `${prefix}/bin`,
      rig.env.PATH,
    ].join(":"),
    NODE_PATH: `${repo.path}/lib:${prefix}/lib/node_modules`,
    PYTHONPATH: `${repo.path}/py`,
    PROJECT_ROOT: repo.path,
  });
  const runAll = `cd /; tool; shop; node -r cart -r shop -e 0; python3 -m cart; "$PROJECT_ROOT/bin/tool"; kept; lint; "$MINE/bin/tool"`;
  const verify = `seen=$(echo $(${runAll})); echo $seen; test "$seen" = "${"worker ".repeat(6)}kept kept user"`;
  const edits = { command: "sed -i s/user/worker/ $(git ls-files)", verify, env: { MINE: repo.path } };
  const root = rig.write(commandsInWorktrees({}, { edits }));
  await rig.ok("launch", root);
  await rig.settle(root);
  expect(await rig.worker(root, "edits")).toMatchObject({ status: "DONE" });
}, 120_000);
