import { basename } from "node:path";
import type { ShellCommand } from "../../../../system/text/shell-commands.ts";

/** Something that decides what `verify` does: a script, or the part of a file from which a tool reads its steps. */
export interface CheckPart {
  /** An absolute path. */
  file: string;
  /** Names the part for the operator, as in `the script "test"`. */
  name: string;
  /** Returns what matters of the file's text, or "" if it has no such part. */
  extract(text: string): string;
  /** Whether a change leaves the check as strict as it was. */
  isHarmless?(before: string, after: string): boolean;
  /** Set if the check cannot run without the part, so that writing it anew weakens nothing. */
  isRequired?: boolean;
  /** Set if the part may as well be the program under test. */
  isDoubtful?: boolean;
}

/** The search for the parts of a check, as the reader of one tool sees it. */
export interface Search {
  /** Returns the file's text from before the worker changed it, or undefined if it was missing or is not text. */
  read(file: string): Promise<string | undefined>;
  /** Returns the names in a folder. */
  list(dir: string): string[];
  /** Returns false if the part was added before. */
  add(part: CheckPart): boolean;
  /** Goes on with the commands in some shell text. */
  follow(text: string, cwd: string): Promise<void>;
  /** The same for the text of a script or a recipe, which often runs the program under test too. */
  followScript(text: string, cwd: string): Promise<void>;
  isInScript: boolean;
  /** Returns the folder and those above it, up to the top of the project. */
  foldersUp(dir: string): string[];
}

export const programOf = ({ words }: ShellCommand): string => basename(words[0] ?? "");

/** Returns the text without blank lines and without the lines that are only a comment. */
export const withoutComments = (text: string): string =>
  text
    .split("\n")
    .map((line) => line.trimEnd())
    .filter((line) => !/^\s*($|#(?!!)|\/\/ )/.test(line))
    .join("\n");
