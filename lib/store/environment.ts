import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { namesIn, readTextIfAny, remove, replaceFile } from "../system/files.ts";
import { parseObject } from "../system/json.ts";
import { privateDir } from "./user-dirs.ts";

// The operator's variables reach the workers through a private file: an argv is public, and the environment of a
// tmux server may be weeks old.

const FILE = "environment.json";

/** These describe the calling process or its terminal, and would be wrong in any other. */
const NOT_HANDED_ON = ["_", "PWD", "OLDPWD", "TMUX_PANE", "COLUMNS", "LINES", "FLEET_ATTEMPT"];

export function saveEnvironment(root: string): void {
  const env = { ...process.env };
  for (const name of NOT_HANDED_ON) delete env[name];
  for (const name of ["FLEET_HOME", "FLEET_REGISTRY_PATH"]) if (env[name]) env[name] = resolve(env[name]);
  replaceFile(join(privateDir(root), FILE), JSON.stringify(env), { isPrivate: true });
}

export const readEnvironment = (dir: string): NodeJS.ProcessEnv | undefined =>
  parseObject(readTextIfAny(join(dir, FILE)) ?? "") as NodeJS.ProcessEnv | undefined;

/** Makes this process see what the operator saw. False where no environment is saved in that private folder. */
export function adoptEnvironment(dir: string): boolean {
  const saved = readEnvironment(dir);
  if (!saved) return false;
  for (const name of Object.keys(process.env)) if (!(name in saved)) delete process.env[name];
  Object.assign(process.env, saved);
  return true;
}

export const hasEnvironment = (root: string): boolean => existsSync(join(privateDir(root), FILE));

/** With any draft that a crash left beside it. */
export function removeEnvironment(dir: string): void {
  for (const name of namesIn(dir)) if (name.startsWith(FILE)) remove(join(dir, name));
}
