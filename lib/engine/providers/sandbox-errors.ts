import { basename } from "node:path";
import { effectOf } from "./call-kinds.ts";

// A sandbox reports nothing itself. The only sign of a refusal is the error that the command prints.

const READ_ONLY = /read-only file system/i;

interface BlockedWrite {
  /** The line of the output that has the error. */
  line: string;
  /** "" if the error names no path. */
  path: string;
  /** Whether the command itself names the path. If not, the line may be from a test or a log. */
  isNamed: boolean;
}

/** Returns the first line of a command's output that matches, unless the command only shows or searches for such text. */
export function errorLineIn(output: string, command: string, error: RegExp): string | undefined {
  const index = output.search(error);
  if (index < 0 || error.test(command) || effectOf({ name: "shell", subject: command }) === "read") return undefined;
  const start = Math.max(output.lastIndexOf("\n", index) + 1, index - 1000);
  return output.slice(start, index + 1000).split("\n", 1)[0];
}

/** Finds the error of a write to a read-only file system in a command's output. */
export function blockedWriteIn(output: string, command: string): BlockedWrite | undefined {
  const line = errorLineIn(output, command, READ_ONLY);
  if (!line) return undefined;
  const path = pathIn(line);
  const words = command.split(/[\s'"/<>=;&|(),]+/);
  return { line, path, isNamed: path !== "" && (words.includes(basename(path)) || command.includes(` ${path}`)) };
}

/** The path is in quotes, or else it stands just after or just before the error. */
function pathIn(line: string): string {
  if (line.includes("here-document")) return "";
  const quoted = [...line.matchAll(/(?<!\w)['‘"]([^'’"]+)['’"]/g)].at(-1);
  return (quoted ?? /file system: (\S+)$/i.exec(line) ?? /([^\s:]+): read-only/i.exec(line))?.[1] ?? "";
}
