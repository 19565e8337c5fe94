import { homedir } from "node:os";
import { join, relative, sep } from "node:path";
import { readTextIfAny } from "../system/files.ts";
import { type JsonObject, parseObject } from "../system/json.ts";
import type { Environment, RunRequest } from "./provider.ts";

export const homeOf = (env: Environment): string => env.HOME || homedir();

/** The folders from the top of the work tree down to the worker's `cwd`. */
export function projectDirs({ workTree, worker }: RunRequest): string[] {
  const steps = relative(workTree, worker.cwd).split(sep).filter(Boolean);
  return [workTree, ...steps.map((_, index) => join(workTree, ...steps.slice(0, index + 1)))];
}

/** Empty where there is no such file. */
export const readText = (path: string): string => readTextIfAny(path) ?? "";

const STRING_OR_COMMENT = /("(?:[^"\\]|\\.)*")|\/\/.*|\/\*[\s\S]*?\*\//g;

/** A CLI's settings.json, which may hold comments. Empty where it is missing or broken. */
export const readSettings = (path: string): JsonObject =>
  parseObject(readText(path).replace(STRING_OR_COMMENT, "$1")) ?? {};

/** The variables that a .env file sets. */
export const variablesIn = (path: string): string[] =>
  [...readText(path).matchAll(/^\s*(?:export\s+)?([\w.-]+)(?:\s*=|:\s)/gm)].map(([, name = ""]) => name);
