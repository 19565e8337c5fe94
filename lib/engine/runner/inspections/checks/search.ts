import { dirname } from "node:path";
import { unlessCode } from "../../../../system/errors.ts";
import { namesIn } from "../../../../system/fs/files.ts";
import { isWithin } from "../../../../system/fs/paths.ts";
import { type ShellCommand, shellCommands } from "../../../../system/text/shell-commands.ts";
import type { CheckPart, Search } from "./check-parts.ts";
import { findPackageScripts } from "./package-scripts.ts";
import { findRecipes } from "./recipes.ts";
import { findScripts } from "./scripts.ts";
import { findToolSettings } from "./tool-settings.ts";

const FINDERS = [findScripts, findPackageScripts, findRecipes, findToolSettings];

const MAX_DEPTH = 20;

export interface Project {
  cwd: string;
  top: string;
  env: Record<string, string | undefined>;
  read: Search["read"];
}

export const keyOf = ({ file, name }: CheckPart): string => `${file}\0${name}`;

/**
 * Returns all that the commands reach. It includes the parts that are missing but would take effect, such as a
 * `pretest` script.
 */
export async function findCheckParts(commands: string[], { cwd, top, env, read }: Project): Promise<CheckPart[]> {
  const parts = new Map<string, CheckPart>();
  const foldersUp = (dir: string): string[] =>
    dir !== top && isWithin(top, dir) ? [dir, ...foldersUp(dirname(dir))] : [dir];

  function add(part: CheckPart): boolean {
    if (parts.has(keyOf(part))) return false;
    parts.set(keyOf(part), part);
    return true;
  }

  async function visit(text: string, dir: string, depth: number, isInScript: boolean): Promise<void> {
    if (depth > MAX_DEPTH) return;
    const search: Search = {
      read,
      add,
      foldersUp,
      isInScript,
      list: (folder) => unlessCode(["EACCES", "ELOOP"], () => namesIn(folder)) ?? [],
      follow: (inner, innerDir) => visit(inner, innerDir, depth + 1, isInScript),
      followScript: (inner, innerDir) => visit(inner, innerDir, depth + 1, true),
    };
    for (const command of shellCommands(text, dir, env))
      for (const find of FINDERS) await find(asTool(command), search);
  }

  for (const command of commands) await visit(command, cwd, 0, false);
  return [...parts.values()];
}

/** `python -m pytest` runs the tool `pytest`. */
function asTool(command: ShellCommand): ShellCommand {
  const { words } = command;
  const at = words.findIndex((word, index) => index > 0 && (word === "-m" || !word.startsWith("-")));
  const isModule = /(^|\/)python[\d.]*$/.test(words[0] ?? "") && words[at] === "-m";
  return isModule ? { ...command, words: words.slice(at + 1) } : command;
}
