import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, relative, sep } from "node:path";
import { codeOf, FleetError, messageOf, unlessCode } from "../../system/errors.ts";
import { namesIn as namesOnDisk, readTextIfAny } from "../../system/fs/files.ts";
import { type JsonObject, parseObject } from "../../system/text/json.ts";
import { warn, warnOnFailure } from "../state-dir/warnings.ts";
import type { Environment, RunRequest } from "./provider.ts";

export const homeOf = (env: Environment): string => env.HOME || homedir();

/** Returns the folders from the top of the work tree down to the worker's `cwd`. */
export function projectDirs({ workTree, worker }: RunRequest): string[] {
  const steps = relative(workTree, worker.cwd).split(sep).filter(Boolean);
  return [workTree, ...steps.map((_, index) => join(workTree, ...steps.slice(0, index + 1)))];
}

/** Reads the files of the machine on which the agent runs. A missing file or folder reads as empty. */
export interface FileView {
  read(path: string): string;
  names(dir: string): string[];
  exists(path: string): boolean;
}

/** The agent runs as the same user, so it cannot read such a file either. */
const UNREADABLE = ["EACCES", "EPERM", "ELOOP"];

/** A failure that may pass, such as EIO, is thrown: the CLI might then obey settings that were taken for empty. */
function readLocalFile(path: string): string {
  try {
    // A folder may have the name of a file, as a Python environment in `.env` does.
    return unlessCode(["EISDIR"], () => readTextIfAny(path)) ?? "";
  } catch (error) {
    const message = `could not read ${path}: ${messageOf(error)}`;
    if (!UNREADABLE.includes(codeOf(error) ?? "")) throw new FleetError(message);
    warn(message);
    return "";
  }
}

/** It never throws, because it is also used to look for the session log while the agent runs. */
const listLocalFolder = (dir: string): string[] => warnOnFailure(`list ${dir}`, () => namesOnDisk(dir)) ?? [];

export const LOCAL_FILES: FileView = { read: readLocalFile, names: listLocalFolder, exists: existsSync };

let view = LOCAL_FILES;

/** Runs a synchronous function with `readText`, `namesIn` and `exists` redirected to another view. */
export function withFileView<T>(other: FileView, action: () => T): T {
  const own = view;
  view = other;
  try {
    return action();
  } finally {
    view = own;
  }
}

export const readText = (path: string): string => view.read(path);

export const namesIn = (dir: string): string[] => view.names(dir);

export const pathsIn = (dir: string): string[] => namesIn(dir).map((name) => join(dir, name));

export const exists = (path: string): boolean => view.exists(path);

const STRING_OR_COMMENT = /("(?:[^"\\]|\\.)*")|\/\/.*|\/\*[\s\S]*?\*\//g;

export const withoutComments = (json: string): string => json.replace(STRING_OR_COMMENT, "$1");

/** Reads a CLI's settings.json, which may hold comments. Returns no settings if it is missing or broken. */
export const readSettings = (path: string): JsonObject => parseObject(withoutComments(readText(path))) ?? {};

/** Returns the names of the variables that a .env file sets. */
export const variablesIn = (path: string): string[] =>
  [...readText(path).matchAll(/^\s*(?:export\s+)?([\w.-]+)(?:\s*=|:\s)/gm)].map(([, name = ""]) => name);
