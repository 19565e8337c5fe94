import type { ToolCall } from "./call-events.ts";

// Tools and commands are told apart by their names, which is a guess. It only decides how a finding is worded and ranked.

export type ToolKind = "read" | "write" | "shell" | "web" | "other";

const KINDS: [ToolKind, RegExp][] = [
  ["other", /^mcp_|todo|task|cron|stdin/i],
  ["web", /web/i],
  ["shell", /bash|shell|command|terminal/i],
  ["write", /write|edit|replace|patch|create_?file/i],
  ["read", /read|grep|glob|^list_|^(find|ls)$/i],
];

export const kindOfTool = (name: string): ToolKind => KINDS.find(([, pattern]) => pattern.test(name))?.[0] ?? "other";

const HERE_DOCUMENT = /(<<-?\s*(['"]?)(\w+)\2[^\n]*)\n.*?\n\s*\3(?=\n|$)/gs;
const QUOTED = /\\.|'[^']*'|"(?:[^"\\]|\\.)*"/gs;
const HARMLESS_REDIRECTION = /[\d&]?>>?\s*\/dev\/\w+|\d?[<>]&[\d-]/g;

/** Only the start of a long command is looked at, so that the patterns stay fast. */
const MAX_COMMAND_LENGTH = 20_000;

/** Returns the command without its quoted text, and without the redirections that write no file. */
const syntaxOf = (command: string): string =>
  command
    .slice(0, MAX_COMMAND_LENGTH)
    .replace(HERE_DOCUMENT, "$1")
    .replace(QUOTED, "_")
    .replace(HARMLESS_REDIRECTION, "");

const WRITER = /^(tee|touch|mkdir|mv|cp|rm|ln|patch|apply_patch|git (apply|commit|mv|rm))\b|^(sed|perl) (.* )?-\w*i\b/;
const READER =
  /^(cat|head|tail|nl|sed|awk|[ef]?grep|rg|jq|ls|find|wc|sort|uniq|cut|diff|cd|pwd|echo|printf|true|false|exit|git (log|show|diff|status|grep|blame))( |$)/;

/** Returns what a call does if it succeeds. `unknown` is a call that may or may not change files, such as a build. */
export function effectOf({ name, subject }: ToolCall): "read" | "write" | "unknown" {
  const kind = kindOfTool(name);
  if (kind === "other") return "unknown";
  if (kind !== "shell") return kind === "write" ? "write" : "read";
  const syntax = syntaxOf(subject);
  const parts = syntax.split(/[;&|()\n]/).flatMap((part) => part.trim() || []);
  if (syntax.includes(">") || parts.some((part) => WRITER.test(part))) return "write";
  return parts.every((part) => READER.test(part)) ? "read" : "unknown";
}

/** Whether the call is a command with a `&` that puts a part of it in the background. */
export function startsBackgroundJob({ name, subject }: ToolCall): boolean {
  if (kindOfTool(name) !== "shell") return false;
  const runsQuotedScript = /\b(ba|z)?sh -\w*c /.test(subject);
  return /(?<![&|<>])&(?![&>])/.test(runsQuotedScript ? subject : syntaxOf(subject));
}
