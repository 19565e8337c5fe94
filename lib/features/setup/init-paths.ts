import { existsSync } from "node:fs";
import { isAbsolute, join, relative, resolve } from "node:path";
import type { Edit } from "../../engine/definition/index.ts";
import { isGitUrl } from "../../engine/definition/index.ts";
import { statIfAny } from "../../system/fs/files.ts";
import { isWithin, pathWithin } from "../../system/fs/paths.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { type Copy, filled, type Text, textsOf } from "./init-copy.ts";

/** The keys whose values are relative to the fleet's folder. */
const PATH_KEYS = ["cwd", "add_dirs", "repo", "ssh_config", "result_schema"];

const isRelative = (text: string): boolean => text.trim() !== "" && !isAbsolute(text) && !/^~(\/|$)/.test(text);

/** Returns whether the old fleet's folder is also the project, as opposed to a folder that only holds the fleet. */
export const isProject = ({ from, to }: Copy): boolean => workTreeOf(from) === from || isWithin(from, to);

/** Returns the files of `result_schema` that lie in the old fleet's folder, relative to it. */
export const schemaFiles = (copy: Copy): string[] =>
  textsOf(copy.top, ["result_schema"]).flatMap(({ text }) => schemaFile(copy, text) ?? []);

function schemaFile({ from, vars }: Copy, text: string): string | undefined {
  const path = filled(text, vars);
  const isFile = isRelative(path) && statIfAny(resolve(from, path))?.isFile();
  return isFile ? pathWithin(from, resolve(from, path)) : undefined;
}

/** Returns the edits after which each relative path names from the new folder what it named from the old one. */
export function pathEdits(copy: Copy): Edit[] {
  const { from, to, top, log } = copy;
  const written = textsOf(top, PATH_KEYS);
  const implied: Text[] = hasDefaultCwd(copy) ? [] : [{ key: "cwd", path: ["config", "cwd"], text: "." }];
  return [...written, ...implied].flatMap((each) => {
    const { key, path, text } = each;
    if (!isRelative(text) || (key === "repo" && isGitUrl(text)) || staysInTheFleet(copy, each)) return [];
    if (text.startsWith("{{")) {
      log(`note: "${key}" is ${text}. A relative value now counts from ${to}.`);
      return [];
    }
    const target = resolve(from, text);
    if (resolve(to, text) === target) return [];
    const value = relative(to, target) || ".";
    log(`note: "${key}" is now ${value}, so that it still names ${target}.`);
    return { path, value };
  });
}

/** Returns whether `config` sets a `cwd`, itself or by its preset. */
function hasDefaultCwd({ top }: Copy): boolean {
  const preset = top.members?.get("config")?.members?.get("preset")?.literal;
  return textsOf(top, ["cwd"]).some(
    ({ path }) => path.join(".") === "config.cwd" || (path.at(-3) === "presets" && path.at(-2) === preset),
  );
}

/** Returns whether the path names something of which the new fleet has its own. */
function staysInTheFleet(copy: Copy, { key, text }: Text): boolean {
  if (key === "result_schema") return schemaFile(copy, text) !== undefined;
  const { from } = copy;
  const target = resolve(from, text);
  if (!isWithin(from, target) || isProject(copy) || text.includes("{{")) return false;
  return target === from || isWithin(join(from, "workers"), target) || !existsSync(target);
}
