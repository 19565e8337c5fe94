import { join } from "node:path";
import { readText } from "./files.ts";

// A CLI that is told not to trust a repository drops its instruction files too, so the provider hands them over.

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

/** For a CLI that takes instructions only on its command line. */
export const instructionsArgument = (files: Instruction[]): string =>
  Buffer.from(renderInstructions(files).replaceAll("\0", "")).toString("utf8", 0, ARGUMENT_BYTES);
