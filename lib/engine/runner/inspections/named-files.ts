import { statSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { operands, optionValues, type ShellCommand, shellCommands } from "../../../system/text/shell-commands.ts";
import { shellQuote } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import type { AgentEvent } from "../../providers/agent-events.ts";
import { environmentOf } from "../../providers/request.ts";
import type { AttemptContext } from "../attempt/context.ts";

/** What a tool call does with a path, as far as its words tell. A program that we do not know `uses` it. */
export type Use = "reads" | "uses" | "writes" | "removes" | "runs-git";

export interface NamedFile {
  path: string;
  use: Use;
}

const SHELL_TOOL = /bash|shell|exec|command/i;
const WRITING_TOOL = /write|edit|replace|patch/i;

const READERS =
  /^(cat|head|tail|less|ls|tree|stat|file|wc|du|diff|cmp|grep|egrep|rg|find|sed|awk|jq|sort|test|\[|echo|printf|realpath|readlink|\w+sum)$/;
const WRITERS = /^(tee|touch|truncate|chmod|patch)$/;
const WRITING_OPTION = /^(--write|--fix|--in-place|-delete)/;
const GIT_WRITERS =
  /^(am|apply|checkout|cherry-pick|clean|commit|merge|mv|pull|rebase|reset|restore|revert|rm|stash|switch)$/;

const MAX_COMMAND_LENGTH = 100_000;

/** Returns the time by the clock that stamps files, which lags behind `Date.now()`. */
export function fileSystemTime({ scratch }: AttemptContext): number {
  const path = join(scratch, "clock");
  writeFileSync(path, " ");
  return statSync(path).ctimeMs;
}

/** Returns the paths that a `command` worker's own command names. */
export function filesOfCommand(root: string, worker: Worker): NamedFile[] {
  const { command } = worker;
  return filesOfShell(typeof command === "string" ? command : (command ?? []).map(shellQuote).join(" "), root, worker);
}

/** Returns the paths that a tool call names. Any word may be a path, so most of them do not exist. */
export function filesOfEvent(event: AgentEvent, root: string, worker: Worker): NamedFile[] {
  if (event.type !== "tool" || !event.subject) return [];
  const subject = event.subject.slice(0, MAX_COMMAND_LENGTH);
  if (SHELL_TOOL.test(event.name)) return filesOfShell(subject, root, worker);
  const use = WRITING_TOOL.test(event.name) ? "writes" : "reads";
  // A patch may name several files.
  return [...new Set([subject, ...subject.split(", ")])].map((path) => ({ path: resolve(worker.cwd, path), use }));
}

function filesOfShell(text: string, root: string, worker: Worker): NamedFile[] {
  const env = environmentOf(root, worker, process.env);
  const parse = (script: string, cwd: string): NamedFile[] =>
    shellCommands(script, cwd, env).flatMap((command) => {
      const [program = "", option = "", inner] = command.words;
      const isShell = /^(ba|da|z)?sh$/.test(basename(program)) && /^-\w*c$/.test(option) && inner !== undefined;
      const redirected = named(command.cwd, command.writes, "writes");
      return [...redirected, ...(isShell ? parse(inner, command.cwd) : filesOfArguments(command))];
    });
  // A program in a string or a here-document names its files in quotes.
  const quoted = [...text.matchAll(/['"](\/[^'"\\\n]+)\\?['"]/g)].map(([, path = ""]) => path);
  const parsed = parse(text, worker.cwd);
  const known = new Set(parsed.map(({ path }) => path));
  return [...parsed, ...named(worker.cwd, quoted, "uses").filter(({ path }) => !known.has(path))];
}

const named = (cwd: string, paths: string[], use: Use): NamedFile[] =>
  paths.map((path) => ({ path: resolve(cwd, path), use }));

function filesOfArguments({ words: [first = "", ...args], cwd }: ShellCommand): NamedFile[] {
  const program = basename(first);
  if (program === "git") return filesOfGit(args, cwd);
  const paths = [...operands(args), ...args.flatMap((word) => /^(?:--[\w-]+|of)=(.+)/.exec(word)?.[1] ?? [])];
  if (program === "rm" || program === "unlink") return named(cwd, paths, "removes");
  if (/^(cp|mv|ln|install|rsync)$/.test(program)) {
    const target = paths.pop() ?? "";
    const copies = paths.map((path) => join(target, path.endsWith("/") && program === "rsync" ? "" : basename(path)));
    const sources = named(cwd, paths, program === "mv" ? "removes" : "reads");
    // If the target is a folder, only the copies in it are written.
    return [...sources, ...named(cwd, [target], "uses"), ...named(cwd, copies, "writes")];
  }
  const isInPlace = /^(sed|perl)$/.test(program) && args.some((word) => /^-[a-zA-Z]*i/.test(word));
  if (isInPlace || WRITERS.test(program) || args.some((word) => WRITING_OPTION.test(word)))
    return named(cwd, paths, "writes");
  return named(cwd, paths, READERS.test(program) ? "reads" : "uses");
}

function filesOfGit(args: string[], cwd: string): NamedFile[] {
  const [verb = "", ...paths] = operands(args, ["-C", "-c", "-m"]);
  const dir = resolve(cwd, ...optionValues(args.slice(0, args.indexOf(verb)), "-C"));
  const onlyLooks = !GIT_WRITERS.test(verb) || (verb === "stash" && /^(list|show)$/.test(paths[0] ?? ""));
  if (onlyLooks) return named(dir, paths, "reads");
  return named(dir, args.includes("--") ? args.slice(args.indexOf("--") + 1) : ["."], "runs-git");
}
