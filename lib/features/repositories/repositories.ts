import { availableParallelism } from "node:os";
import type { ProjectGlobs, UserConfig } from "../../engine/definition/index.ts";
import { didYouMean, type Host, LOCAL, nearest, quote } from "../../engine/definition/index.ts";
import { configPath, requireUserConfig } from "../../engine/state-dir/index.ts";
import { badInput, FleetError } from "../../system/errors.ts";
import type { Log } from "../../system/log.ts";
import { DEFAULT_FOLDERS, discover } from "./discover.ts";
import { factsOf, readCommits, readFacts } from "./facts.ts";
import { type GraphOptions, linkRepositories } from "./graph.ts";
import { nameRepositories, repositoryNamed } from "./names.ts";
import { readPackages } from "./packages.ts";
import type { Commit, Repository, RepositoryFacts, RepositoryGraph } from "./schemas.ts";
import { type Shell, withShell } from "./shell.ts";

const RECENT_COMMITS = 10;
const MAX_LOCAL_SHELLS = 8;
const REPOSITORIES_PER_SHELL = 4;

function hostNamed(name: string | null, { hosts }: UserConfig): Host {
  const known = new Map(Object.entries({ [LOCAL.name]: LOCAL, ...hosts }));
  const host = known.get(name ?? LOCAL.name);
  if (host) return host;
  const advice = didYouMean(nearest(`${name}`, known.keys())) ?? `it has ${[...known.keys()].join(", ")}.`;
  throw badInput(`your config has no host ${quote(name)}; ${advice}`);
}

/** Returns an error handler that logs one host's failure, so that the other hosts' repositories are still listed. */
const logAndSkip =
  (log: Log) =>
  (error: unknown): never[] => {
    if (!(error instanceof FleetError)) throw error;
    log(error.message);
    return [];
  };

/** Returns the repositories on these hosts. The default is this machine and every host that has `projects` in the config. */
export async function findRepositories({ hosts }: { hosts?: string[] }, log: Log): Promise<Repository[]> {
  const { user, warnings } = requireUserConfig();
  warnings.forEach(log);
  const globs = new Map(Object.entries(user.projects));
  const asked = [...new Set(hosts?.length ? hosts : [LOCAL.name, ...globs.keys()])].map((name) =>
    hostNamed(name, user),
  );
  const searches = asked.map((host) => findOn(host, globs.get(host.name) ?? { glob: null, exclude: [] }, log));
  const found = asked.length > 1 ? searches.map((search) => search.catch(logAndSkip(log))) : searches;
  return (await Promise.all(found)).flat();
}

/** Returns the repository with this name, on any host. */
export const findRepositoryNamed = async (name: string, log: Log): Promise<Repository> =>
  repositoryNamed(name, await findRepositories({}, log));

async function findOn(host: Host, globs: ProjectGlobs, log: Log): Promise<Repository[]> {
  const { paths, used, notUtf8 } = await withShell(host, (shell) => discover(shell, globs));
  const isLocal = host.kind === "local";
  const there = isLocal ? "" : ` on ${host.name}`;
  if (globs.glob === null) {
    const outcome =
      used.length > 0
        ? `Using the projects in ${used.join(", ")}`
        : `Found no project in ${DEFAULT_FOLDERS.join(", ")}`;
    log(`${outcome}${there}. To choose the folders, set ${isLocal ? "" : "its "}"projects" in ${configPath()}.`);
  }
  for (const glob of globs.glob ?? []) if (!used.includes(glob)) log(`No folder${there} matches ${quote(glob)}.`);
  for (const path of notUtf8) log(`${quote(path)}${there} is left out, since its name is not UTF-8.`);
  return nameRepositories(paths, isLocal ? null : host.name);
}

/** Groups the repositories by the shell that reads them: one for each remote host, and a few in parallel for this machine. */
function inBatches(repositories: Repository[]): Repository[][] {
  const shells = Math.min(
    MAX_LOCAL_SHELLS,
    availableParallelism(),
    Math.ceil(repositories.length / REPOSITORIES_PER_SHELL),
  );
  const batches = new Map<string | number, Repository[]>();
  for (const [index, repository] of repositories.entries()) {
    const batch = repository.host ?? index % shells;
    batches.set(batch, [...(batches.get(batch) ?? []), repository]);
  }
  return [...batches.values()];
}

async function fromEachHost<T>(
  repositories: Repository[],
  read: (shell: Shell, repositories: Repository[]) => Promise<T[]>,
  log: Log,
): Promise<T[]> {
  const { user } = requireUserConfig();
  const readings = inBatches(repositories).map((batch) =>
    withShell(hostNamed(batch[0]?.host ?? null, user), (shell) => read(shell, batch)).catch(logAndSkip(log)),
  );
  return (await Promise.all(readings)).flat();
}

/** Returns the facts about each repository, in the order given. They are empty if its host does not answer. */
export async function describeRepositories(repositories: Repository[], log: Log): Promise<RepositoryFacts[]> {
  const described = new Map((await fromEachHost(repositories, readFacts, log)).map((facts) => [facts.name, facts]));
  return repositories.map((repository) => described.get(repository.name) ?? factsOf(repository));
}

/** Returns a repository's latest commits, newest first. */
export const recentCommits = async (repository: Repository): Promise<Commit[]> =>
  withShell(hostNamed(repository.host, requireUserConfig().user), (shell) =>
    readCommits(shell, repository, RECENT_COMMITS),
  );

/** Returns which repository depends on which. A host that does not answer is logged, and a broken manifest is in `warnings`. */
export async function repositoryGraph(
  repositories: Repository[],
  options: GraphOptions,
  log: Log,
): Promise<RepositoryGraph> {
  const broken: string[] = [];
  const warn = (text: string): void => void broken.push(text);
  const packages = await fromEachHost(repositories, (shell, there) => readPackages(shell, there, warn), log);
  const graph = linkRepositories(repositories, packages, options);
  return { ...graph, warnings: [...broken.sort(), ...graph.warnings] };
}
