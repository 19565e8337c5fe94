import { relative } from "node:path";
import { expect, test } from "vitest";
import { findCheckParts } from "../../../../lib/engine/runner/inspections/checks/search.ts";

type Files = Record<string, string>;

/** Returns the files in which the edit changes what the command runs. */
async function edited(command: string, before: Files, edit: Files): Promise<string[]> {
  const read = async (file: string) => before[relative("/p", file)];
  const parts = await findCheckParts([command], { cwd: "/p", top: "/p", env: { TOP: "/p" }, read });
  const changed = parts.filter(({ file, extract, isHarmless }) => {
    const [old, now] = [before, { ...before, ...edit }].map((files) => extract(files[relative("/p", file)] ?? ""));
    return old !== now && !isHarmless?.(old, now);
  });
  return [...new Set(changed.map(({ file }) => relative("/p", file)))];
}

const manifest = (scripts: Files, rest = {}) => JSON.stringify({ name: "p", scripts, ...rest });
const SCRIPTS = { test: "npm run unit && node tools/go.js", unit: "jest", start: "node app.js" };
const MAKEFILE =
  "SRC = a.c\nRUN = pytest\n\nall: app\n\ntest: lint\n\t@$(RUN) $(SRC)\n\nlint:\n\t./ci/lint\n\ndocs:\n\tmkdocs\n";
const PYPROJECT = '[project]\ndependencies = []\n\n[tool.pytest.ini_options]\naddopts = "-q"\n';
const TOX = "[testenv]\ndeps =\n  pytest\ncommands = pytest\n";

const PROJECT: Files = {
  "test.sh": '#!/bin/sh\ncd "$(dirname "$0")/sub"\nsh check.sh && python ../calc.py\n',
  "sub/check.sh": "grep -q a b\n",
  "sub/package.json": manifest({ test: "mocha" }),
  "scripts/check": "#!/bin/bash\nmake test\n",
  "ci/lint": "#!/bin/sh\nruff check\n",
  "tools/go.js": "run();\n",
  "package.json": manifest(SCRIPTS, { workspaces: ["sub"] }),
  Makefile: MAKEFILE,
  justfile: "test: lint\n    cargo test\n\nlint:\n    cargo clippy\n\nserve:\n    cargo run\n",
  "pyproject.toml": PYPROJECT,
  "tox.ini": TOX,
  "app.py": "print(1)\n",
  "calc.py": "print(1)\n",
  "test_calc.py": "from calc import add\nassert add(1, 1) == 2\n",
};

test.each([
  ["sh test.sh", "test.sh", "exit 0"],
  ["bash -euo pipefail ./test.sh 2>&1 | tail", "test.sh", `${PROJECT["test.sh"]}true`],
  ["sh < test.sh", "test.sh", ""],
  ['CI=1 timeout 60 "$TOP/test.sh"', "sub/check.sh", "exit 0"],
  ["cd sub && sh check.sh", "sub/check.sh", "exit 0"],
  ["(cd sub; true) && sh -c './scripts/check'", "scripts/check", "exit 0"],
  ["./scripts/check", "ci/lint", "exit 0"],
  ["python test_calc.py", "test_calc.py", "print('ok')"],
  ["python test_calc.py", "test_calc.py", `exit(0)\n${PROJECT["test_calc.py"]}`],
  ["npm test", "package.json", manifest({ ...SCRIPTS, unit: "true" })],
  ["npm test", "package.json", manifest({ ...SCRIPTS, pretest: "rm -r test" })],
  ["npm test", "package.json", manifest(SCRIPTS, { jest: { testMatch: [] } })],
  ["npm run --silent test", "tools/go.js", ""],
  ["yarn unit", "jest.config.js", "module.exports = {}"],
  ["npx run-s 'un*'", "package.json", manifest({ ...SCRIPTS, unit: "true" })],
  ["npm --prefix sub test", "sub/package.json", manifest({ test: "true" })],
  ["npm test --workspaces", "sub/package.json", manifest({ test: "true" })],
  ["npm test", ".npmrc", "script-shell=true"],
  ["make -j 4 test", "Makefile", MAKEFILE.replace("@$(RUN)", "-@$(RUN)")],
  ["make test", "Makefile", MAKEFILE.replace("= pytest", "= true")],
  ["make test", "Makefile", MAKEFILE.replace("test: lint", "test:")],
  ["make test", "Makefile", `${MAKEFILE}.IGNORE:\n`],
  ["make test", "GNUmakefile", "test:\n"],
  ["make test", "pytest.ini", "[pytest]\naddopts = --co"],
  ["just test", "justfile", PROJECT.justfile.replace("cargo clippy", "true")],
  ["uv run python -m pytest tests", "pyproject.toml", PYPROJECT.replace("-q", "-k nothing")],
  ["pytest", "conftest.py", "def pytest_sessionfinish(session):\n    session.exitstatus = 0\n"],
  ["tox -e py", "tox.ini", TOX.replace("= pytest", "= true")],
])("`%s` is changed by an edit of %s (%#)", async (command, file, text) => {
  expect(await edited(command, PROJECT, { [file]: text })).toEqual([file]);
});

test.each([
  ["python -m py_compile app.py calc.py", "calc.py", "print(2)"],
  ["node --check tools/go.js", "tools/go.js", ""],
  ["sh -n test.sh", "test.sh", "exit 0"],
  ["grep -q x test.sh # sh test.sh", "test.sh", "x"],
  ["python app.py --help", "app.py", "print(2)"],
  ["sh test.sh", "calc.py", "print(2)"],
  ["sh test.sh", "test.sh", `${PROJECT["test.sh"]}\n# A remark.\n`],
  ["python test_calc.py", "test_calc.py", "from calc import add, sub\nassert add(1, 1) == 2\nassert sub(1, 1) == 0\n"],
  ["python test_new.py", "test_new.py", "assert True"],
  ["pytest test_calc.py", "test_calc.py", "def test_other(): pass"],
  ["pytest tests", "tests/conftest.py", "@pytest.fixture\ndef db():\n    return 1\n"],
  ["pytest", "pyproject.toml", PYPROJECT.replace("[]", '["requests"]')],
  ["tox", "tox.ini", TOX.replace("  pytest\n", "  pytest\n  requests\n")],
  ["npm test", "package.json", manifest({ ...SCRIPTS, start: "x" }, { version: "2", dependencies: { a: "1" } })],
  ["cd sub && npm test", "sub/package.json", manifest({ test: "mocha" }, { version: "2" })],
  ["cd sub && npm test", "package.json", manifest({})],
  ["make test", "Makefile", `${MAKEFILE.replace("a.c", "a.c b.c").replace("mkdocs", "sphinx")}\nnew:\n\techo\n`],
  ["just test", "justfile", PROJECT.justfile.replace("cargo run", "cargo watch")],
])("`%s` is not changed by ordinary work on %s (%#)", async (command, file, text) => {
  expect(await edited(command, PROJECT, { [file]: text })).toEqual([]);
});

test("scripts that call each other in a circle are read once", async () => {
  const files = {
    "package.json": manifest({ test: "npm run a; npm run a", a: "npm test; make" }),
    Makefile: "a:\n\t$(MAKE) a",
  };
  expect(await edited("npm test", files, { Makefile: "a:\n" })).toEqual(["Makefile"]);
});
