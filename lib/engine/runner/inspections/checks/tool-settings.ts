import { join, resolve } from "node:path";
import { parseObject } from "../../../../system/text/json.ts";
import { operands, optionValues, type ShellCommand } from "../../../../system/text/shell-commands.ts";
import { type CheckPart, programOf, type Search, withoutComments } from "./check-parts.ts";

/** A file that a tool reads, and the part of it that says what the tool runs. */
type Setting = [file: string, extract: CheckPart["extract"]];

const whole = (...files: string[]): Setting[] => files.map((file) => [file, withoutComments]);

const script = (stem: string): Setting[] =>
  whole(...["js", "cjs", "mjs", "ts", "cts", "mts", "json"].map((extension) => `${stem}.${extension}`));

const rcFile = (name: string): Setting[] => [...whole(name, `${name}.yml`, `${name}.yaml`), ...script(name)];

const packageKey = (key: string): Setting => ["package.json", (text) => JSON.stringify(parseObject(text)?.[key]) ?? ""];

/** Lists of packages to install, and of the names of markers, which decide nothing about what passes. */
const HARMLESS_KEY = /^(deps|dependencies|extra-dependencies|markers) *=.*(\n[ \t\]].*)*\n?/gm;

/** The sections of an INI or TOML file whose names start with one of the prefixes. */
const sections = (file: string, ...prefixes: string[]): Setting => [
  file,
  (text) =>
    `${withoutComments(text)}\n`
      .replace(HARMLESS_KEY, "")
      .split(/^(?=\[)/m)
      .filter((section) => prefixes.some((prefix) => section.replace(/^\[+/, "").startsWith(prefix)))
      .map((section) => section.trim())
      .filter((section) => section.includes("\n"))
      .join("\n"),
];

const matching = (file: string, pattern: RegExp): Setting => [file, (text) => text.match(pattern)?.join("\n") ?? ""];

/** conftest.py mostly holds fixtures, which are part of the tests. These hooks choose the tests or change the result. */
const PYTEST_HOOK =
  /^(collect_ignore.*|def pytest_(ignore_collect|collection\w*|runtest\w*|pyfunc_call|sessionfinish|cmdline_main)\b.*(\n([ \t].*)?(?=\n[ \t\n]|$))*(\n[ \t].*)*)/gm;

const TOOLS: [program: RegExp, settings: Setting[]][] = [
  [
    /^py\.?test(-3)?$/,
    [
      ...["pytest.ini", ".pytest.ini", "pytest.toml", "tox.ini"].map((file) => sections(file, "pytest")),
      sections("pyproject.toml", "tool.pytest"),
      sections("setup.cfg", "tool:pytest"),
      ...["conftest.py", "tests/conftest.py", "test/conftest.py"].map((file) => matching(file, PYTEST_HOOK)),
    ],
  ],
  [
    /^tox$/,
    [
      sections("tox.ini", "tox", "testenv", "pytest"),
      ...whole("tox.toml"),
      sections("setup.cfg", "tox:", "testenv"),
      sections("pyproject.toml", "tool.tox", "tool.pytest"),
    ],
  ],
  [/^nox$/, whole("noxfile.py")],
  [/^(inv|invoke)$/, whole("tasks.py")],
  [/^hatch$/, [sections("pyproject.toml", "tool.hatch.envs"), sections("hatch.toml", "envs")]],
  [/^poe$/, [sections("pyproject.toml", "tool.poe")]],
  [
    /^mypy$/,
    [...whole("mypy.ini", ".mypy.ini"), sections("pyproject.toml", "tool.mypy"), sections("setup.cfg", "mypy")],
  ],
  [/^pyright$/, [...whole("pyrightconfig.json"), sections("pyproject.toml", "tool.pyright")]],
  [/^ruff$/, [...whole("ruff.toml", ".ruff.toml"), sections("pyproject.toml", "tool.ruff")]],
  [/^flake8$/, [".flake8", "setup.cfg", "tox.ini"].map((file) => sections(file, "flake8"))],
  [/^pylint$/, [...whole(".pylintrc", "pylintrc"), sections("pyproject.toml", "tool.pylint")]],
  [/^pre-commit$/, whole(".pre-commit-config.yaml")],
  [/^jest$/, [...script("jest.config"), packageKey("jest")]],
  [
    /^vitest$/,
    [
      ...script("vitest.config"),
      ...script("vitest.workspace"),
      ...script("vite.config").map(([file]) => matching(file, /^([ \t]*)test: *\{(.*\},?$|[\s\S]*?^\1\})/gm)),
    ],
  ],
  [/^mocha$/, [...rcFile(".mocharc"), packageKey("mocha")]],
  [/^ava$/, [...script("ava.config"), packageKey("ava")]],
  [/^playwright$/, script("playwright.config")],
  [/^cypress$/, script("cypress.config")],
  [
    /^eslint$/,
    [...script("eslint.config"), ...rcFile(".eslintrc"), ...whole(".eslintignore"), packageKey("eslintConfig")],
  ],
  [/^biome$/, whole("biome.json", "biome.jsonc")],
  [/^(vue-)?tsc$/, whole("tsconfig.json")],
  [/^turbo$/, whole("turbo.json")],
  [/^deno$/, ["deno.json", "deno.jsonc"].map((file) => matching(file, /"(tasks|test)": *\{[^}]*\}/g))],
  [/^composer$/, [["composer.json", (text) => JSON.stringify(parseObject(text)?.scripts) ?? ""]]],
  [/^phpunit$/, whole("phpunit.xml", "phpunit.xml.dist")],
  [/^task$/, whole("Taskfile.yml", "Taskfile.yaml", "taskfile.yml", "taskfile.yaml")],
  [/^rake$/, whole("Rakefile")],
  [/^rspec$/, whole(".rspec")],
  [/^rubocop$/, whole(".rubocop.yml")],
  [/^golangci-lint$/, whole(".golangci.yml", ".golangci.yaml", ".golangci.toml")],
  [
    /^cargo$/,
    [
      sections(".cargo/config.toml", "alias", "target"),
      matching("Cargo.toml", /^(autotests|test|doctest|harness) *= *false/gm),
    ],
  ],
  [/^mvnw?$/, [matching("pom.xml", /<(skipTests|maven\.test\.\w[\w.]*|testFailureIgnore)>[^<]*/g)]],
  [
    /^gradlew?$/,
    ["build.gradle", "build.gradle.kts"].map((file) =>
      matching(file, /^.*(ignoreFailures|excludeTestsMatching|\benabled *= *false|onlyIf).*/gm),
    ),
  ],
];

/** Finds the configuration from which a test runner, a task runner or a linter learns what to do. */
export async function findToolSettings(command: ShellCommand, search: Search): Promise<void> {
  const program = programOf(command);
  const settings = TOOLS.find(([pattern]) => pattern.test(program))?.[1];
  if (!settings) return;
  const { words, cwd } = command;
  const name = `the configuration of ${program}`;
  const options = [
    "-c",
    "--config",
    "--config-file",
    "--rcfile",
    ...(program.endsWith("tsc") ? ["-p", "--project"] : []),
  ];
  const given = optionValues(words, ...options).filter((path) => /\.\w+$/.test(path));
  for (const path of given) {
    const extract = settings.find(([file]) => path.endsWith(file))?.[1] ?? withoutComments;
    search.add({ file: resolve(cwd, path), name, extract, isRequired: true });
  }
  if (given.length > 0) return;

  // pytest also looks in the folders of the tests that it is given.
  const targets = /^py\.?test/.test(program) ? operands(words.slice(1)).map((path) => resolve(cwd, path)) : [];
  const folders = new Set([cwd, ...targets].flatMap(search.foldersUp));
  for (const dir of folders)
    for (const [file, extract] of settings) search.add({ file: join(dir, file), name, extract });
}
