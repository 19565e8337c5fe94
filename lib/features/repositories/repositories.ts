import { availableParallelism } from "node:os";
import { nearest } from "../../engine/definition/diagnostics/nearest.ts";
import { didYouMean, quote } from "../../engine/definition/diagnostics/quoting.ts";
import { type Host, LOCAL } from "../../engine/definition/host.ts";
import type { ProjectGlobs } from "../../engine/definition/parse/projects.ts";
import type { UserConfig } from "../../engine/definition/parse/user-config.ts";
import { configPath } from "../../engine/state-dir/user-dirs.ts";
import { requireUserConfig } from "../../engine/state-dir/validated.ts";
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
const MOST_LOCAL_SHELLS = 8;
const WORTH_A_SHELL = 4;

function hostCalled(name: string | null, { hosts }: UserConfig): Host {
  const known = new Map(Object.entries({ [LOCAL.name]: LOCAL, ...hosts }));
  const host = known.get(name ?? LOCAL.name);
  if (host) return host;
  const advice = didYouMean(nearest(`${name}`, known.keys())) ?? `it has ${[...known.keys()].join(", ")}.`;
  throw badInput(`your config has no host ${quote(name)}; ${advice}`);
}

/** One host's trouble must not hide the projects of the others. */
const noteAndSkip =
  (log: Log) =>
  (error: unknown): never[] => {
    if (!(error instanceof FleetError)) throw error;
    log(error.message);
    return [];
  };

/** Without `hosts`: those of this machine, and of every host that has `projects`. */
export async function findProjects({ hosts }: { hosts?: string[] }, log: Log): Promise<Repository[]> {
  const { user, warnings } = requireUserConfig();
  warnings.forEach(log);
  const places = new Map(Object.entries(user.projects));
  const asked = [...new Set(hosts?.length ? hosts : [LOCAL.name, ...places.keys()])].map((name) =>
    hostCalled(name, user),
  );
  const searches = asked.map((host) => findOn(host, places.get(host.name) ?? { glob: null, exclude: [] }, log));
  const found = asked.length > 1 ? searches.map((search) => search.catch(noteAndSkip(log))) : searches;
  return (await Promise.all(found)).flat();
}

/** Returns the repository with this name, on any host. */
export const findRepositoryNamed = async (name: string, log: Log): Promise<Repository> =>
  repositoryNamed(name, await findProjects({}, log));

async function findOn(host: Host, places: ProjectGlobs, log: Log): Promise<Repository[]> {
  const { paths, used, notUtf8: unnameable } = await withShell(host, (shell) => discover(shell, places));
  const isLocal = host.kind === "local";
  const there = isLocal ? "" : ` on ${host.name}`;
  if (places.glob === null) {
    const outcome =
      used.length > 0
        ? `Using the projects in ${used.join(", ")}`
        : `Found no project in ${DEFAULT_FOLDERS.join(", ")}`;
    log(`${outcome}${there}. To choose the folders, set ${isLocal ? "" : "its "}"projects" in ${configPath()}.`);
  }
  for (const glob of places.glob ?? []) if (!used.includes(glob)) log(`No folder${there} matches ${quote(glob)}.`);
  for (const path of unnameable) log(`${quote(path)}${there} is left out, since its name is not UTF-8.`);
  return nameRepositories(paths, isLocal ? null : host.name);
}

/** A host's projects share one shell. Those of this machine are dealt out to a few, which work side by side. */
function inBatches(projects: Repository[]): Repository[][] {
  const shells = Math.min(MOST_LOCAL_SHELLS, availableParallelism(), Math.ceil(projects.length / WORTH_A_SHELL));
  const batches = new Map<string | number, Repository[]>();
  for (const [index, project] of projects.entries()) {
    const batch = project.host ?? index % shells;
    batches.set(batch, [...(batches.get(batch) ?? []), project]);
  }
  return [...batches.values()];
}

async function fromEachHost<T>(
  projects: Repository[],
  read: (shell: Shell, projects: Repository[]) => Promise<T[]>,
  log: Log,
): Promise<T[]> {
  const { user } = requireUserConfig();
  const readings = inBatches(projects).map((batch) =>
    withShell(hostCalled(batch[0]?.host ?? null, user), (shell) => read(shell, batch)).catch(noteAndSkip(log)),
  );
  return (await Promise.all(readings)).flat();
}

/** In the order given. Of a project whose host does not answer, nothing is known. */
export async function describeProjects(projects: Repository[], log: Log): Promise<RepositoryFacts[]> {
  const described = new Map((await fromEachHost(projects, readFacts, log)).map((facts) => [facts.name, facts]));
  return projects.map((project) => described.get(project.name) ?? factsOf(project));
}

/** Newest first. */
export const recentCommits = async (project: Repository): Promise<Commit[]> =>
  withShell(hostCalled(project.host, requireUserConfig().user), (shell) => readCommits(shell, project, RECENT_COMMITS));

/** `notify` hears of hosts that do not answer. What is wrong with manifests is in the graph's `warnings`. */
export async function projectGraph(projects: Repository[], options: GraphOptions, log: Log): Promise<RepositoryGraph> {
  const broken: string[] = [];
  const warn = (text: string): void => void broken.push(text);
  const packages = await fromEachHost(projects, (shell, there) => readPackages(shell, there, warn), log);
  const graph = linkRepositories(projects, packages, options);
  return { ...graph, warnings: [...broken.sort(), ...graph.warnings] };
}
