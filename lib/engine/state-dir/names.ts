import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { badInput } from "../../system/errors.ts";
import { statIfAny } from "../../system/fs/files.ts";
import { shellQuote } from "../../system/text/text.ts";
import { nearest } from "../definition/diagnostics/nearest.ts";
import { fleetPaths } from "../journal/layout.ts";
import { readRegistry } from "./registry.ts";

/** A fleet whose fleet.json was deleted can still be seen and stopped. */
const isFleet = (dir: string): boolean => existsSync(fleetPaths(dir).definition) || existsSync(fleetPaths(dir).journal);

const rootsNamed = (name: string): string[] => {
  const entries = readRegistry().filter((entry) => entry.name === name && isFleet(entry.root));
  return [...new Set(entries.map(({ root }) => realpathSync.native(root)))];
};

export const namesAFleet = (given: string): boolean =>
  given.includes("/") || basename(given) === "fleet.json" || isFleet(resolve(given)) || rootsNamed(given).length > 0;

/** Returns the current folder, if it has a fleet.json. */
export const fleetInCurrentFolder = (): string | undefined =>
  existsSync(fleetPaths(".").definition) ? realpathSync.native(".") : undefined;

/** Returns the root that a `<fleet>` argument means: a folder, a fleet.json or a registered name, in that order. */
export function locateFleet(given: string): string {
  const path = resolve(given);
  const dir = basename(path) === "fleet.json" && !statIfAny(path)?.isDirectory() ? dirname(path) : path;
  if (given && isFleet(dir)) return realpathSync.native(dir);
  const [root, ...others] = rootsNamed(given);
  if (!root) throw badInput(whyNotFound(given, path));
  if (others.length === 0) return root;
  const choices = [root, ...others].map((each) => `\n  ${shellQuote(each)}`).join("");
  throw badInput(`more than one fleet is named "${given}". Give its folder instead:${choices}`);
}

function whyNotFound(given: string, path: string): string {
  const stats = statIfAny(path);
  if (given && stats?.isDirectory()) return `there is no ${join(path, "fleet.json")}. \`fleet init\` writes a starter.`;
  if (stats?.isFile()) return `${path} is not named fleet.json. A fleet is a folder with a file of that name.`;
  const entries = readRegistry();
  const moved = entries.find(({ name }) => name === given);
  if (moved)
    return `fleet "${given}" was in ${moved.root}, which holds no fleet now. If it was moved, give its new folder.`;
  const guess = nearest(
    given,
    entries.map(({ name }) => name),
  );
  return `"${given}" is neither a fleet folder nor a registered fleet. ${guess ? `Did you mean "${guess}"?` : "`fleet list` shows the names."}`;
}

/**
 * Returns the `<fleet>` argument for a command that we print: the name if it means just this fleet, else the folder.
 */
export function fleetArgumentFor(root: string, name: string): string {
  const roots = rootsNamed(name);
  const isShadowed = isFleet(resolve(name)) && realpathSync.native(resolve(name)) !== root;
  return shellQuote(roots.length === 1 && roots[0] === root && !isShadowed && !name.startsWith("-") ? name : root);
}
