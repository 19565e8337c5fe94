import type { Log } from "../../system/log.ts";
import { repositoriesMatching, repositoryNamed } from "./names.ts";
import { findRepositories } from "./repositories.ts";
import type { Repository } from "./schemas.ts";

/** Returns the repositories to choose from. If every name is that of a local one, no other host is contacted. */
async function candidates(names: string[], hosts: string[] | undefined, log: Log): Promise<Repository[]> {
  if (hosts) return findRepositories({ hosts }, log);
  const notes: string[] = [];
  const local = await findRepositories({ hosts: ["local"] }, (note) => notes.push(note));
  if (!names.every((wanted) => local.some(({ name }) => name === wanted))) return findRepositories({}, log);
  notes.forEach(log);
  return local;
}

export const chooseRepository = async (name: string, host: string | null | undefined, log: Log): Promise<Repository> =>
  repositoryNamed(name, await candidates([name], host ? [host] : undefined, log));

export const chooseRepositories = async (
  patterns: string[],
  hosts: string[] | undefined,
  log: Log,
): Promise<Repository[]> => repositoriesMatching(patterns, await candidates(patterns, hosts, log));
