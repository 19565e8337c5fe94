import { basename, resolve } from "node:path";
import { repositoryOf } from "../../engine/git/index.ts";
import { badInput } from "../../system/errors.ts";
import { statIfAny } from "../../system/fs/files.ts";
import type { Log } from "../../system/log.ts";
import { chooseRepository } from "../repositories/choose.ts";
import { readBacklog } from "./store.ts";

/** Returns the top folder of the repository that `--project` names, by path or by name. */
export async function locateRepository(given: string, log: Log): Promise<string> {
  if (given === "") throw badInput("--project is empty.");
  const { tasks, goals, audits } = readBacklog();
  const listed = [...new Set([...tasks, ...goals, ...audits].map(({ project }) => project))];
  const path = resolve(given);
  const isFolder = statIfAny(path)?.isDirectory();
  if (given.includes("/") || given === "." || given === "..") {
    if (isFolder) return repositoryRootOf(path);
    // The items of a repository that was deleted can still be listed and cleared.
    if (listed.includes(path)) return path;
    throw badInput(`--project is not a folder: ${given}`);
  }
  try {
    return await repositoryRootOf((await chooseRepository(given, "local", log)).path);
  } catch (error) {
    const [only, other] = listed.filter((project) => basename(project) === given);
    if (only && !other) return only;
    if (isFolder) return repositoryRootOf(path);
    throw error;
  }
}

async function repositoryRootOf(dir: string): Promise<string> {
  const top = await repositoryOf(dir);
  if (!top) throw badInput(`${dir} is in no git repository. Name one with --project.`);
  return top;
}
