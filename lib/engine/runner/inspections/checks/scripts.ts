import { basename, dirname, relative, resolve } from "node:path";
import { operands, optionValues, type ShellCommand } from "../../../../system/text/shell-commands.ts";
import { programOf, type Search, withoutComments } from "./check-parts.ts";

const SHELL = /^((ba|da|z|k)?sh|source|\.)$/;
const INTERPRETER = /^(python[\d.]*|node|tsx|ts-node|bun|deno|ruby|perl|php|lua|Rscript|pwsh|julia|elixir)$/;

/** With these options an interpreter runs no file, only compiles it, or treats it as a test among others. */
const RUNS_NO_SCRIPT = /^(-[cepl]|--check|--eval|--print|--test)$/;
const WITH_VALUE = ["-o", "-euo", "-eo", "-W", "-X", "-I", "-r", "--require", "--import", "--loader"];

const CHECK_NAME =
  /(^|[/._-])(tests?|specs?|checks?|verify|validate|lint|ci|smoke|e2e|grade|bench|benchmarks?|score|runtests|gradlew|mvnw)([/._-]|$)|^(scripts?|tools|hack)\//i;
const TEST_NAME = /(^|[._-])(test|spec)s?[._-]/i;
const PROGRAM_NAME = /^(src|lib|app|bin|cmd)\/|^(app|main|__main__|index|cli|server)(\.\w+)?$/;
const PRODUCT = /(^|\/)(node_modules|\.?venv|dist|build|out|target)\//;

/** Finds the script that a command runs: `sh test.sh`, `./scripts/check` or `python check.py`. */
export async function findScripts(command: ShellCommand, search: Search): Promise<void> {
  const { words, cwd, reads } = command;
  const [first = "", ...args] = words;
  const program = programOf(command);
  const isShell = SHELL.test(program);
  if (!isShell && !INTERPRETER.test(program))
    return first.includes("/") ? addScript(first, command, search) : undefined;

  const script = operands(args, WITH_VALUE).find((word) => word !== "run") ?? reads[0];
  if (script === undefined) return;
  const options = args.slice(0, args.includes(script) ? args.indexOf(script) : undefined);
  if (isShell && options.some((word) => /^-[a-z]*c/.test(word))) return search.follow(script, cwd);
  if (options.some((word) => (isShell ? /^-[a-z]*n/ : RUNS_NO_SCRIPT).test(word))) return;
  const preloaded = optionValues(options, "-r", "--require", "--import").filter((path) => path.startsWith("."));
  for (const path of [...preloaded, script]) await addScript(path, command, search);
}

async function addScript(path: string, command: ShellCommand, search: Search): Promise<void> {
  const file = resolve(command.cwd, path);
  const shortPath = relative(command.cwd, file).replace(/^(\.\.\/)+/, "");
  if (PRODUCT.test(shortPath) && !CHECK_NAME.test(basename(file))) return;
  const text = await search.read(file);
  const isShell =
    SHELL.test(programOf(command)) || /\.(ba)?sh$/.test(file) || /^#!.*\b(ba|da|z|k)?sh\b/.test(text ?? "");
  const isSourced = /^(source|\.)$/.test(programOf(command));
  const isCheck = CHECK_NAME.test(shortPath) || (isSourced && !PROGRAM_NAME.test(shortPath));
  if (!isCheck && (search.isInScript || PROGRAM_NAME.test(shortPath))) return;

  const isTestFile = !isShell && TEST_NAME.test(basename(file));
  const isNew = search.add({
    file,
    name: "this script",
    extract: withoutComments,
    isHarmless: (before, after) => (isTestFile ? onlyAddsTests(before, after) : !before && !isCheck),
    isRequired: true,
    isDoubtful: !isCheck && !isShell,
  });
  if (isNew && isShell && text) await search.followScript(withOwnFolder(text, dirname(file)), command.cwd);
}

const OWN_FOLDER = /\$\(dirname (?:-- )?"?\$\{?(?:0|BASH_SOURCE(?:\[0\])?)\}?"?\)|\$\{0%\/\*\}/g;

/** Fills in the ways in which a script finds its own folder, as in `cd "$(dirname "$0")/.."`. */
const withOwnFolder = (text: string, dir: string): string =>
  text.replace(OWN_FOLDER, () => dir).replace(/\$\(cd "?([^"&;)]+?)"? *(?:&&|;) *pwd\)/g, "$1");

const IMPORT = /^\s*(import|from|use|require)\b|= require\(/;
const EARLY_EXIT = /\b_?(exit|quit)\b(?!\s*\(?\s*[1-9])|SystemExit/;

/** Whether a file of tests keeps all its lines, in order, and has no new way to stop early with success. */
function onlyAddsTests(before: string, after: string): boolean {
  const old = before.split("\n").filter((line) => line && !IMPORT.test(line));
  let kept = 0;
  for (const line of after.split("\n")) {
    if (line === old[kept]) kept++;
    else if (old.length > 0 && EARLY_EXIT.test(line)) return false;
  }
  return kept === old.length;
}
