import { join } from "node:path";
import { readText } from "./files.ts";

// A CLI that does not trust a repository also ignores its instruction files, so the provider passes them in itself.

export interface Instruction {
  path: string;
  text: string;
}

export function readInstructions(dir: string, names: string[]): Instruction[] {
  const files = names.map((name) => join(dir, name)).map((path) => ({ path, text: readText(path).trim() }));
  return files.filter(({ text }) => text);
}

export function renderInstructions(files: Instruction[]): string {
  return files.map(({ path, text }) => `# Project instructions from ${path}\n\n${text}\n`).join("\n");
}

/** Safely below the 128 KiB that one argument may have, even when quoted. */
const ARGUMENT_BYTES = 32_768;

/**
 * Renders the files as one argument, cut to a safe length, for a CLI that takes instructions only on its command line.
 */
export const instructionsArgument = (files: Instruction[]): string =>
  Buffer.from(renderInstructions(files).replaceAll("\0", "")).toString("utf8", 0, ARGUMENT_BYTES);
