import type { Log } from "../../system/log.ts";
import { repositoriesMatching, repositoryNamed } from "./names.ts";
import { findProjects } from "./repositories.ts";
import type { Repository } from "./schemas.ts";

/** Where each name is that of a project here, no other host is asked. */
async function candidates(names: string[], hosts: string[] | undefined, log: Log): Promise<Repository[]> {
  if (hosts) return findProjects({ hosts }, log);
  const notes: string[] = [];
  const local = await findProjects({ hosts: ["local"] }, (note) => notes.push(note));
  if (!names.every((wanted) => local.some(({ name }) => name === wanted))) return findProjects({}, log);
  notes.forEach(log);
  return local;
}

export const chooseProject = async (name: string, host: string | null | undefined, log: Log): Promise<Repository> =>
  repositoryNamed(name, await candidates([name], host ? [host] : undefined, log));

export const chooseProjects = async (
  patterns: string[],
  hosts: string[] | undefined,
  log: Log,
): Promise<Repository[]> => repositoriesMatching(patterns, await candidates(patterns, hosts, log));
