import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { badInput } from "../../system/errors.ts";
import { namesIn, readTextIfAny, remove, replaceFile } from "../../system/fs/files.ts";
import { parseObject } from "../../system/text/json.ts";
import type { Worker } from "../definition/definition.ts";
import { privateDir } from "./user-dirs.ts";

// The operator's variables reach the workers through a private file: an argv is public, and the environment of a
// tmux server may be weeks old.

const FILE = "environment.json";

/** Holds the operator's umask, since a window would otherwise have that of the tmux server. */
const UMASK_FILE = `${FILE}.umask`;

/**
 * These describe the calling process or its terminal, and would be wrong in any other. The last two are our servers'
 * tokens.
 */
const NOT_SAVED = [
  ...["_", "PWD", "OLDPWD", "TMUX_PANE", "COLUMNS", "LINES", "FLEET_ATTEMPT", "FLEET_STEP", "FLEET_USAGE_FILE"],
  ...["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR"],
  ...["FLEET_TOKEN", "FLEET_MCP_TOKEN"],
];

export function saveEnvironment(root: string, given: NodeJS.ProcessEnv): void {
  const env = { ...given };
  for (const name of NOT_SAVED) delete env[name];
  for (const name of ["FLEET_HOME", "FLEET_REGISTRY_PATH"]) if (env[name]) env[name] = resolve(env[name]);
  replaceFile(join(privateDir(root), UMASK_FILE), process.umask().toString(8), { isPrivate: true });
  replaceFile(join(privateDir(root), FILE), JSON.stringify(env), { isPrivate: true });
}

export const readEnvironment = (dir: string): NodeJS.ProcessEnv | undefined =>
  parseObject(readTextIfAny(join(dir, FILE)) ?? "") as NodeJS.ProcessEnv | undefined;

/** Replaces this process's environment and umask with the saved ones. Returns false if that private folder has none. */
export function adoptEnvironment(dir: string): boolean {
  const saved = readEnvironment(dir);
  if (!saved) return false;
  for (const name of Object.keys(process.env)) if (!(name in saved)) delete process.env[name];
  Object.assign(process.env, saved);
  const umask = readTextIfAny(join(dir, UMASK_FILE));
  if (umask) process.umask(umask);
  return true;
}

export const hasEnvironment = (root: string): boolean => existsSync(join(privateDir(root), FILE));

/** Also removes the workers' own values, and any temporary file that a crash left. */
export function removeEnvironment(dir: string): void {
  for (const name of namesIn(dir)) if (name.startsWith(FILE)) remove(join(dir, name));
}

// The values of a worker's `env_names` are stored apart, since the next command replaces the environment, perhaps
// before that worker starts. They are removed with the environment.

const variablesPath = (root: string, id: string): string => join(privateDir(root), `${FILE}.of-${id}`);

/** Holds the operator's own values of the variables that `spawn --env` set differently for this worker. */
const overriddenPath = (root: string, id: string): string => join(privateDir(root), `${FILE}.overridden-${id}`);

const readValues = (path: string): NodeJS.ProcessEnv =>
  (parseObject(readTextIfAny(path) ?? "") ?? {}) as NodeJS.ProcessEnv;

const writeValues = (path: string, values: [name: string, value: string | undefined][]): void =>
  replaceFile(path, JSON.stringify(Object.fromEntries(values)), { isPrivate: true });

/** A member also has its group's values, and a reviewer its author's, since they did not exist when those were stored. */
export function storedVariablesFor(root: string, { id, group, judges }: Worker): NodeJS.ProcessEnv {
  // The author may be a member, and then its id starts with that of its group.
  const owners = judges?.split(".").map((_, index, parts) => parts.slice(0, index + 1).join(".")) ?? [group ?? id, id];
  return Object.assign({}, ...owners.map((owner) => readValues(variablesPath(root, owner))));
}

/** Stores values that were given for this worker alone. */
export function saveVariables(root: string, id: string, variables: Record<string, string>): void {
  writeValues(variablesPath(root, id), Object.entries(variables));
  writeValues(
    overriddenPath(root, id),
    Object.keys(variables).map((name) => [name, process.env[name]]),
  );
}

/** Stores the values that `env` has now. A value given for this worker alone stays until the operator's own changes. */
export function refreshVariables(root: string, { id, env_names }: Worker, env: NodeJS.ProcessEnv): void {
  const stored = readValues(variablesPath(root, id));
  const overridden = readValues(overriddenPath(root, id));
  const isNew = (name: string): boolean => env[name] !== undefined && env[name] !== overridden[name];
  writeValues(
    variablesPath(root, id),
    env_names.map((name) => [name, isNew(name) ? env[name] : (stored[name] ?? env[name])]),
  );
  // Once the operator has set a variable anew, it follows the operator's environment.
  const stillOverridden = Object.entries(overridden).filter(([name]) => !isNew(name));
  if (stillOverridden.length < Object.keys(overridden).length) writeValues(overriddenPath(root, id), stillOverridden);
}

/** Stores the values from `env` that are not stored yet. */
export function completeVariables(root: string, { id, env_names }: Worker, env: NodeJS.ProcessEnv): void {
  const stored = readValues(variablesPath(root, id));
  writeValues(
    variablesPath(root, id),
    env_names.map((name) => [name, stored[name] ?? env[name]]),
  );
}

/** Returns the values of the worker's `env_names`. Throws if one is missing. */
export function variablesFor(root: string, worker: Worker): Record<string, string> {
  const { id, env_names } = worker;
  if (env_names.length === 0) return {};
  const known = { ...process.env, ...storedVariablesFor(root, worker) };
  const missing = env_names.filter((name) => typeof known[name] !== "string");
  if (missing.length > 0)
    throw badInput(
      `worker "${id}" needs ${missing.join(", ")}, whose value is not stored. Export it, and run this again.`,
    );
  return Object.fromEntries(env_names.map((name) => [name, `${known[name]}`]));
}
