import { dirname, sep } from "node:path";
import { projectDirs } from "../files.ts";
import { type Instruction, readInstructions, renderInstructions } from "../instructions.ts";
import type { RunRequest } from "../provider.ts";

const NAMES = ["CLAUDE.md", ".claude/CLAUDE.md", "CLAUDE.local.md"];
const IMPORT = /(?<=^|\s)@([^\s\0]+)/g;

/**
 * Returns the text of the project's CLAUDE.md files, or else its AGENTS.md files, with what they import from the work
 * tree by `@path`.
 */
export function projectMemory(request: RunRequest): string {
  const named = (names: string[]): Instruction[] => projectDirs(request).flatMap((dir) => readInstructions(dir, names));
  const own = named(NAMES);
  const files = own.length > 0 ? own : named(["AGENTS.md"]);
  // The list grows during the loop, so imports of imports are followed too.
  for (const { path, text } of files) {
    for (const [, name = ""] of text.matchAll(IMPORT)) {
      const imported = readInstructions(dirname(path), [name]).filter(
        (file) => file.path.startsWith(request.workTree + sep) && !files.some((known) => known.path === file.path),
      );
      files.push(...imported);
    }
  }
  return renderInstructions(files);
}
