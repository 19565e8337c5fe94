// Makefiles and justfiles have the same shape: variables, and rules with prerequisites and an indented recipe.

import { join, resolve } from "node:path";
import { operands, optionValues, type ShellCommand } from "../../../../system/text/shell-commands.ts";
import { programOf, type Search, withoutComments } from "./check-parts.ts";

const MAKE = { files: ["GNUmakefile", "makefile", "Makefile"], file: ["-f", "--file"], dir: ["-C", "--directory"] };
const JUST = { files: ["justfile", "Justfile", ".justfile"], file: ["-f", "--justfile"], dir: ["-d"] };

const VARIABLE = /^ *(?:(?:export|override) +)?([\w.-]+) *(?::{0,2}|[+?!])=(.*)/;
const RULE = /^@?([^\s:][^:]*)::?(?!=)([^;]*);?(.*)/;
const REFERENCE = /\$[({]([\w.-]+)|\{\{ *([\w-]+)/g;
const SOURCE_FILE = /^[^-]\S*\.(c|cc|cpp|h|hpp|o|go|rs|java|py|[jt]s)$/;

/** These change how every recipe runs. */
const GLOBAL = /^(SHELL|\.SHELLFLAGS|MAKEFLAGS|PATH|\.DEFAULT_GOAL|\.IGNORE|\.ONESHELL|\.DEFAULT)$/;

interface Rule {
  targets: string[];
  needs: string[];
  recipe: string[];
}

interface Recipes {
  rules: Rule[];
  variables: [name: string, value: string][];
  /** Includes, conditions and settings. */
  directives: string[];
}

/** Finds the rules that `make` or `just` runs for a command, and what their recipes run in turn. */
export async function findRecipes(command: ShellCommand, search: Search): Promise<void> {
  const program = programOf(command);
  if (!/^(g?make|just)$/.test(program)) return;
  const tool = program === "just" ? JUST : MAKE;
  const args = command.words.slice(1);
  const goals = operands(args, [...tool.file, ...tool.dir]).filter((word) => !/=|^\d+$/.test(word));
  const dir = resolve(command.cwd, ...optionValues(args, ...tool.dir));
  const named = optionValues(args, ...tool.file).map((name) => resolve(dir, name));
  const folders = tool === JUST ? search.foldersUp(dir) : [dir];
  const candidates = named.length > 0 ? named : folders.flatMap((each) => tool.files.map((name) => join(each, name)));

  const texts = await Promise.all(candidates.map(search.read));
  const found = texts.findIndex((text) => text !== undefined);
  const [main, name] = [candidates[found], `the steps of \`${[program, ...goals].join(" ")}\``];
  // A new file that comes earlier in the list would be read instead.
  for (const file of main ? candidates.slice(0, found) : candidates)
    search.add({ file, name, extract: withoutComments, isRequired: !main });
  if (!main) return;

  const home = tool === JUST ? resolve(main, "..") : dir;
  const files = await withIncludes(main, home, search);
  const all = parse([...files.values()].join("\n"));
  const { rules, variables } = reachedBy(goals, all);
  const hasGoals = goals.every((goal) => all.rules.some(({ targets }) => targets.includes(goal)));
  let isNew = false;
  for (const file of files.keys()) {
    const extract = (text: string): string => {
      const whole = parse([...new Map(files).set(file, text).values()].join("\n"));
      return stepsIn(parse(text), reachedBy(goals, whole));
    };
    isNew = search.add({ file, name, extract, isRequired: !hasGoals }) || isNew;
  }
  const lines = isNew ? rules.flatMap(({ recipe }) => recipe) : [];
  for (const line of lines) await search.followScript(expand(line.replace(/^[@+-]+/, ""), variables), home);
}

async function withIncludes(main: string, dir: string, search: Search): Promise<Map<string, string>> {
  const files = new Map([[main, ""]]);
  for (const file of files.keys()) {
    const text = (await search.read(file)) ?? "";
    files.set(file, text);
    for (const [, list = ""] of text.matchAll(/^(?:[-s]?include|import\??) +(.+)/gm)) {
      for (const path of list.split(/[\s'"]+/).filter((word) => /^[\w./-]+$/.test(word) && !word.endsWith(".d")))
        if (!files.has(resolve(dir, path))) files.set(resolve(dir, path), "");
    }
  }
  return files;
}

const wordsOf = (text: string): string[] => text.split(/\s+/).filter(Boolean);

function parse(text: string): Recipes {
  const recipes: Recipes = { rules: [], variables: [], directives: [] };
  let rule: Rule | undefined;
  let definition: [string, string] | undefined;
  for (const line of withoutComments(text.replace(/\\\r?\n\s*/g, " ")).split("\n")) {
    const [, name, value = ""] = VARIABLE.exec(line) ?? [];
    const [, targets, needs = "", inline] = RULE.exec(line) ?? [];
    if (definition && line === "endef") definition = undefined;
    else if (definition) definition[1] += `${line}\n`;
    else if (line.startsWith("define ")) {
      definition = [wordsOf(line)[1] ?? "", ""];
      recipes.variables.push(definition);
    } else if (rule && /^\s/.test(line)) rule.recipe.push(line.trim());
    else if (name) recipes.variables.push([name, value.trim()]);
    else if (targets) {
      rule = {
        targets: wordsOf(targets),
        needs: wordsOf(needs.replace(/#.*/, "")),
        recipe: inline ? [inline.trim()] : [],
      };
      recipes.rules.push(rule);
    } else if (line) recipes.directives.push(line);
  }
  return recipes;
}

/** Fills in the variables that the file defines, and turns `$$` into what the shell gets. */
function expand(text: string, variables: Recipes["variables"]): string {
  const values = new Map([["MAKE", "make"], ["CURDIR", "."], ...variables]);
  let result = text;
  for (let round = 0; round < 4 && result.length < 10_000; round++)
    result = result.replace(/\$[({]([\w.-]+)[)}]|\{\{ *([\w-]+) *\}\}/g, (whole, a, b) => values.get(a ?? b) ?? whole);
  return result.replaceAll("$$", "$");
}

/** Returns the rules that the goals need, and the variables that their recipes use. */
function reachedBy(goals: string[], all: Recipes): Omit<Recipes, "directives"> {
  const first = all.rules.find(({ targets }) => !/^\.|%/.test(targets[0] ?? ""))?.targets[0];
  const byDefault = all.variables.findLast(([name]) => name === ".DEFAULT_GOAL")?.[1] ?? first ?? "";
  const expanded = (words: string[]): string[] => wordsOf(expand(words.join(" "), all.variables));
  const targetsOf = new Map(all.rules.map((rule) => [rule, expanded(rule.targets)]));
  const rules = new Set(all.rules.filter(({ targets }) => GLOBAL.test(targets[0] ?? "")));
  const wanted = new Set(goals.length > 0 ? goals : [byDefault]);
  for (const goal of wanted) {
    // A rule for a source or object file builds the program under test.
    if (SOURCE_FILE.test(goal)) continue;
    for (const [rule, targets] of targetsOf) {
      if (!targets.includes(goal) && !targets.includes("%")) continue;
      rules.add(rule);
      for (const need of expanded(rule.needs)) wanted.add(need);
    }
  }

  const namesIn = (text: string): string[] => [...text.matchAll(REFERENCE)].map(([, a, b]) => a ?? b ?? "");
  const used = new Set([...rules].flatMap(({ recipe }) => recipe.flatMap(namesIn)));
  for (const name of used)
    for (const [, value] of all.variables.filter(([each]) => each === name))
      for (const inner of namesIn(value)) used.add(inner);
  return { rules: [...rules], variables: all.variables.filter(([name]) => used.has(name) || GLOBAL.test(name)) };
}

/** Returns one file's share of the reached steps. Lists of source files are left out, since ordinary work extends them. */
function stepsIn(own: Recipes, reached: Omit<Recipes, "directives">): string {
  const withoutSources = (words: string[]): string => words.filter((word) => !SOURCE_FILE.test(word)).join(" ");
  const [targets, names] = [reached.rules.map((rule) => rule.targets.join()), reached.variables.map(([name]) => name)];
  const rules = own.rules
    .filter((rule) => targets.includes(rule.targets.join()))
    .map((rule) => `${rule.targets}: ${withoutSources(rule.needs)}\n${rule.recipe.join("\n")}`);
  const variables = own.variables
    .filter(([name, value]) => names.includes(name) && (value === "" || withoutSources(wordsOf(value)) !== ""))
    .map(([name, value]) => `${name}=${withoutSources(wordsOf(value))}`);
  return [...own.directives, ...variables, ...rules].join("\n");
}
