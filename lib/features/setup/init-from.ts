import { existsSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { childrenToArchive, withoutWorkers } from "../../engine/control/index.ts";
import type { Vars } from "../../engine/definition/index.ts";
import {
  didYouMean,
  type Edit,
  editJson,
  nearest,
  parseDocument,
  readVars,
  readWorkerIds,
} from "../../engine/definition/index.ts";
import { Fleet } from "../../engine/fleet.ts";
import { fleetPaths } from "../../engine/journal/index.ts";
import { locateFleet, namesAFleet } from "../../engine/state-dir/index.ts";
import { badInput } from "../../system/errors.ts";
import { makeDir, namesIn, statIfAny } from "../../system/fs/files.ts";
import { isWithin, resolveLinks } from "../../system/fs/paths.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import type { Log } from "../../system/log.ts";
import { packagePath } from "../../system/package.ts";
import { listSome } from "../../system/text/text.ts";
import { newFleetRoot, SCHEMA_FILE, writeEditorSchema } from "./init.ts";
import { type Copy, filled, textsOf } from "./init-copy.ts";
import { branchEdits, ownName } from "./init-names.ts";
import { isProject, pathEdits, schemaFiles } from "./init-paths.ts";

/** Each is a folder in examples/. */
export const RECIPES = ["migrate", "survey-and-fix", "review-loop", "best-of", "optimize"];

interface Written {
  root: string;
  name: string;
  /** The recipe or the folder that it was made from. */
  origin: string;
  /** The vars that still need a value. */
  missingVars: string[];
}

/** Writes a new fleet from a recipe or another fleet. A refusal writes nothing, and no file is overwritten. */
export async function initFrom(dir: string, from: string, given: Vars, log: Log): Promise<Written> {
  const root = resolveLinks(newFleetRoot(dir));
  if (existsSync(fleetPaths(root).journal))
    throw badInput(`${root} holds the journal of another fleet. Name another folder.`);
  const source = new Fleet(locateSource(from));
  const recipe = RECIPES.find((name) => recipeRoot(name) === source.root);
  const children = childrenToArchive(source, source.journal.read(), log);
  const file = withoutWorkers(readFileSync(source.paths.definition), children);
  const { top, problems } = parseDocument(file, source.paths.definition);
  const declared = top.members?.get("vars");
  const vars = readVars(declared, { now: given }, problems);
  const oldVars = readVars(declared, { pinned: source.pin()?.vars }, problems);
  const copy: Copy = { from: source.root, to: root, top, vars, oldVars, log };

  const files = [...promptFiles(source.root, readWorkerIds(file), children), ...schemaFiles(copy)];
  const contents = new Map(files.map((path) => [join(root, path), readFileSync(join(source.root, path))]));
  for (const [path, content] of contents)
    if (existsSync(path) && !readFileSync(path).equals(content))
      throw badInput(`${path} exists already, with other content. Name another folder.`);

  const paths = recipe ? [{ path: ["config", "cwd"], value: projectFor(root) }] : pathEdits(copy);
  const places = parseDocument(editJson(file, paths), source.paths.definition).top;
  const folders = textsOf(places, ["cwd", "repo"]).map(({ text }) => resolve(root, filled(text, vars)));
  const name = await ownName(copy, [root, ...folders], recipe ? undefined : source);
  const edits: Edit[] = [
    ...paths,
    ...branchEdits(copy, source, name),
    ...Object.entries(given).map(([key, value]) => ({ path: ["vars", key], value })),
    { path: ["fleet_name"], value: name },
    { path: ["$schema"], value: `./${SCHEMA_FILE}` },
  ];
  const definition = editJson(file, edits);

  makeDir(root);
  for (const [path, content] of contents) {
    makeDir(dirname(path));
    if (!existsSync(path)) writeFileSync(path, content, { flag: "wx" });
  }
  writeEditorSchema(root);
  writeFileSync(fleetPaths(root).definition, definition, { flag: "wx" });
  noteWhatStays(copy, files);
  const missingVars = [...(declared?.members ?? [])].flatMap(([key, { literal }]) =>
    literal === null && !Object.hasOwn(given, key) ? key : [],
  );
  return { root, name, origin: recipe ? `the recipe ${recipe}` : source.root, missingVars };
}

const recipeRoot = (name: string): string => realpathSync.native(packagePath("examples", name));

function locateSource(from: string): string {
  if (RECIPES.includes(from) && !existsSync(fleetPaths(from).definition)) return recipeRoot(from);
  if (!from || !(namesAFleet(from) || existsSync(from))) {
    const hint = didYouMean(nearest(from, RECIPES)) ?? `the recipes are ${RECIPES.join(", ")}`;
    throw badInput(`--from "${from}" is neither a recipe nor a fleet; ${hint}`);
  }
  const root = locateFleet(from);
  if (!existsSync(fleetPaths(root).definition)) throw badInput(`there is no ${fleetPaths(root).definition} to copy.`);
  return root;
}

/** A recipe works on the current folder. If that is the new fleet's own, it works on the repository around it. */
function projectFor(root: string): string {
  const here = realpathSync.native(".");
  return relative(root, here === root ? (workTreeOf(here) ?? here) : here) || ".";
}

/** Returns the prompts of the declared workers, and those that were written for single members of a group. */
function promptFiles(root: string, ids: string[], children: string[]): string[] {
  const isWanted = (name: string): boolean =>
    !children.includes(name) && ids.some((id) => name === id || name.startsWith(`${id}.`));
  return namesIn(join(root, "workers"))
    .filter(isWanted)
    .map((name) => join("workers", name, "prompt.md"))
    .filter((path) => statIfAny(join(root, path))?.isFile());
}

function noteWhatStays(copy: Copy, copied: string[]): void {
  const { from, top, log } = copy;
  const known = ["fleet.json", SCHEMA_FILE, "logs", "workers", "archive", ...copied.map((path) => path.split("/")[0])];
  const named = textsOf(top, ["cwd", "repo", "add_dirs"]).map(({ text }) => resolve(from, text));
  const others = namesIn(from).filter(
    (name) => !name.startsWith(".") && !known.includes(name) && !named.some((path) => isWithin(join(from, name), path)),
  );
  if (others.length > 0 && !isProject(copy))
    log(`note: not copied from ${from}: ${listSome(others)}. Copy what the workers need.`);
  const tickets = textsOf(top, ["ticket"]).map(({ text }) => text);
  if (tickets.length > 0) log(`note: the workers still name the tickets of the old fleet: ${listSome(tickets)}.`);
}
