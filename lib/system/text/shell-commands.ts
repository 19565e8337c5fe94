// Reads shell text well enough to tell which programs it runs and which files it names. Nothing is executed.

import { basename, resolve } from "node:path";

export interface ShellCommand {
  /** The program and its arguments, without assignments and without wrappers such as `env` or `npx`. */
  words: string[];
  /** The files of its `<` redirections. */
  reads: string[];
  /** The files of its `>` redirections. */
  writes: string[];
  cwd: string;
}

type Variables = Record<string, string | undefined>;

const TOKEN =
  /#[^\n]*|\d*[<>]&[\d-]+|(?:\d*|&)>[>|]?|<+|\$\(|[;&|()`\n]|(?:\\[\s\S]|'[^']*'|"(?:\\[\s\S]|[^"\\])*"|\$(?!\()|[^\s;&|()<>`'"\\$])+/g;

const HERE_DOCUMENT = /<<-?[ \t]*['"\\]?([A-Za-z_]\w*)['"]?([^\n]*\n)[\s\S]*?^\t*\1$/gm;
const ASSIGNMENT = /^([A-Za-z_]\w*)=(.*)$/s;
const KEYWORD = /^(if|then|else|elif|while|until|do|!|\{|export)$/;

const MAX_VALUE_LENGTH = 4096;

const WRAPPER =
  /^(env|exec|time|timeout|nice|nohup|sudo|command|xargs|npx|bunx|uvx|cross-env|dotenv|xvfb-run|c8|nyc|stdbuf)$/;
const WRAPPER_WITH_VERB = /^((uv|poetry|pipenv|pdm|rye|conda|coverage) run|(bundle|npm|pnpm|yarn) exec)$/;
const WRAPPER_OPTION_WITH_VALUE = /^(--with|--extra|--group|--python|--package|--signal|-[nuskep])$/;

/** Returns the simple commands in the text, in order. It follows `cd`, and fills in the variables that it knows. */
export function shellCommands(text: string, startDir: string, env: Variables): ShellCommand[] {
  const commands: ShellCommand[] = [];
  const variables = { ...env };
  const outerDirs: string[] = [];
  let current: ShellCommand = { words: [], reads: [], writes: [], cwd: startDir };
  let next = current.words;

  function finish(): void {
    for (const [, name, value] of current.words.map((word) => ASSIGNMENT.exec(word) ?? []))
      if (name) variables[name] = value?.slice(0, MAX_VALUE_LENGTH);
    const words = withoutWrappers(current.words);
    const isCd = words[0] === "cd" || words[0] === "pushd";
    const cwd = isCd ? resolve(current.cwd, words.slice(1).at(-1) ?? variables.HOME ?? ".") : current.cwd;
    if (!isCd && words.length + current.writes.length > 0) commands.push({ ...current, words });
    current = { words: [], reads: [], writes: [], cwd };
  }

  for (const [token] of text.replace(HERE_DOCUMENT, "$2").replace(/\\\n/g, " ").matchAll(TOKEN)) {
    const list = next;
    if (/^(\$\(|[;&|()`\n])$/.test(token)) finish();
    next = current.words;
    if (token === "(" || token === "$(") outerDirs.push(current.cwd);
    else if (token === ")") current.cwd = outerDirs.pop() ?? current.cwd;
    else if (/^(\d*|&)>[>|]?$/.test(token)) next = current.writes;
    else if (token.startsWith("<")) next = token === "<" ? current.reads : [];
    else if (!/^([#;&|`\n]|\d*>&)/.test(token)) list.push(expand(token, variables, current.cwd));
  }
  finish();
  return commands;
}

function expand(word: string, variables: Variables, cwd: string): string {
  const fill = (text: string): string =>
    text.replace(/\$(?:(\w+)|\{(\w+)(?::?-([^}]*))?\})/g, (whole, plain, braced, fallback) => {
      const name: string = plain ?? braced;
      const value = Object.hasOwn(variables, name) ? variables[name] : undefined;
      return name === "PWD" ? cwd : (value ?? fallback ?? whole);
    });
  return word
    .replace(/^~(?=\/|$)/, "$HOME")
    .replace(
      /\\([\s\S])|'([^']*)'|"((?:\\[\s\S]|[^"\\])*)"|[^\\'"]+/g,
      (whole, escaped, single, double) => escaped ?? single ?? fill(double?.replace(/\\(["\\])/g, "$1") ?? whole),
    );
}

function withoutWrappers(all: string[]): string[] {
  const words = [...all];
  for (let first = words[0]; first !== undefined; first = words[0]) {
    const hasVerb = WRAPPER_WITH_VERB.test(`${basename(first)} ${words[1]}`);
    if (KEYWORD.test(first) || ASSIGNMENT.test(first)) words.shift();
    else if (hasVerb || WRAPPER.test(basename(first))) {
      words.splice(0, hasVerb ? 2 : 1);
      while (/^(-|[\d.]+[smh]?$)/.test(words[0] ?? ""))
        words.splice(0, WRAPPER_OPTION_WITH_VALUE.test(words[0] ?? "") ? 2 : 1);
    } else break;
  }
  return words;
}

/** Returns the values of an option, whether written as `-C dir`, `-Cdir` or `--directory=dir`. */
export function optionValues(words: string[], ...names: string[]): string[] {
  return words.flatMap((word, index) => {
    if (names.includes(word)) return words[index + 1] ?? [];
    const prefix = names.map((name) => (name.length > 2 ? `${name}=` : name)).find((each) => word.startsWith(each));
    return prefix ? word.slice(prefix.length) : [];
  });
}

/** Returns the words that are neither options nor the values of the options in `withValue`. */
export const operands = (words: string[], withValue: string[] = []): string[] =>
  words.filter((word, index) => !word.startsWith("-") && !withValue.includes(words[index - 1] ?? ""));
