import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import * as z from "zod";
import { Fleet } from "../../engine/fleet.ts";
import { branchesOf, Git, repositoryOf, reusableBranchName } from "../../engine/git/index.ts";
import { fleetPaths } from "../../engine/journal/index.ts";
import { createFleetFile, locateFleet, namesAFleet, readRegistry, stateDir } from "../../engine/state-dir/index.ts";
import { badInput } from "../../system/errors.ts";
import { namesIn, readTextIfAny, replaceFile, statIfAny } from "../../system/fs/files.ts";
import { resolveLinks } from "../../system/fs/paths.ts";
import type { Log } from "../../system/log.ts";
import { type JsonObject, parseObject } from "../../system/text/json.ts";
import { newToken } from "../../system/text/text.ts";

// To an MCP client, every fleet is a project. One that it creates lives in the state folder.

export interface ProjectRequest {
  name: string;
  /** The folder that its missions work on. */
  path: string;
  description: string;
}

/** project.json, which lies beside the fleet.json of a project that `create_project` or `plan_project` made. */
const projectFileSchema = z.looseObject({
  name: z.string().catch(""),
  path: z.string().catch(""),
  description: z.string().catch(""),
  /** Null if the missions work in the folder itself. */
  merged_branch: z.string().min(1).nullable().catch(null),
  /** The ids of the workers whose missions have `auto_dispatch`. */
  auto_dispatch: z.array(z.string()).catch([]),
});

export type ProjectFile = z.infer<typeof projectFileSchema>;

const MAX_CONCURRENT_MISSIONS = 3;

const projectsDir = (): string => join(stateDir(), "projects");

const projectFilePath = (root: string): string => join(root, "project.json");

const isFleet = (dir: string): boolean => existsSync(fleetPaths(dir).definition);

const isInProjectsDir = (root: string): boolean =>
  existsSync(projectsDir()) && dirname(root) === realpathSync.native(projectsDir());

/** Returns a fleet's `project_id`. For a fleet that was not created as a project it is the path, since names need not be unique. */
export const projectIdOf = (root: string): string => (isInProjectsDir(root) ? basename(root) : root);

/** Returns undefined for a fleet that was not made as a project. */
export function readProjectFile(root: string): ProjectFile | undefined {
  if (!isInProjectsDir(root)) return undefined;
  return projectFileSchema.safeParse(parseObject(readTextIfAny(projectFilePath(root)) ?? "")).data;
}

export const writeProjectFile = (root: string, file: ProjectFile): void =>
  replaceFile(projectFilePath(root), `${JSON.stringify(file, null, 2)}\n`, { flush: true });

/** Returns the fleet's folder for a project's id, or for whatever a command takes as `<fleet>`. */
export function locateProject(id: string): string {
  if (namesIn(projectsDir()).includes(id)) return locateFleet(join(projectsDir(), id));
  if (id && namesAFleet(id)) return locateFleet(id);
  throw badInput(`there is no project or fleet ${JSON.stringify(id)}. list_projects shows them.`);
}

export const openProject = (id: string): Fleet => new Fleet(locateProject(id));

/** Returns the folders of the fleets that were created as projects, and then those of the other registered fleets. */
export function projectRoots(): string[] {
  const created = namesIn(projectsDir()).map((id) => join(projectsDir(), id));
  const dirs = [...created, ...readRegistry().map(({ root }) => root)];
  return [...new Set(dirs.filter(isFleet).map((dir) => realpathSync.native(dir)))];
}

/** Creates a project with no missions, and returns its fleet's folder. */
export async function createProject({ name, path: given, description }: ProjectRequest, log: Log): Promise<string> {
  if (!statIfAny(given)?.isDirectory()) throw badInput(`"path" is not a folder: ${given}`);
  const path = realpathSync.native(given);
  const worktrees = await worktreeSettings(path);
  if (!worktrees) log(`${path} is in no git repository with a commit, so missions work in that folder itself.`);
  const config = { max_concurrent: MAX_CONCURRENT_MISSIONS, type: "code-run", cwd: path, ...worktrees };
  // The id names branches too, so it must differ from that of every fleet that has worked in this repository.
  const id = `${slugOf(name)}-${newToken().slice(-6)}`;
  const root = resolveLinks(join(projectsDir(), id));
  createFleetFile(root, { fleet_name: id, config, workers: [] });
  const merged_branch = worktrees ? reusableBranchName(`fleet-merged/${id}`, await branchesOf(new Git(path))) : null;
  writeProjectFile(root, { name, path, description, merged_branch, auto_dispatch: [] });
  return root;
}

function slugOf(name: string): string {
  const words = name.toLowerCase().match(/[a-z0-9]+/g) ?? ["project"];
  return words.join("-").slice(0, 24).replace(/-$/, "");
}

/**
 * Returns the settings that give each mission a worktree, or undefined if there is no commit to branch from. They name the
 * base branch, since the user may switch branches later.
 */
async function worktreeSettings(path: string): Promise<JsonObject | undefined> {
  const repo = await repositoryOf(path);
  const head = repo && (await new Git(repo).commitOf("HEAD"));
  if (!repo || !head) return undefined;
  const base_branch = (await new Git(repo).tryRun("branch", "--show-current")) || head;
  return { isolation: "worktree", repo, base_branch, merge: "auto" };
}
