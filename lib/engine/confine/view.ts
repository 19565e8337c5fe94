import { delimiter, dirname, isAbsolute, join } from "node:path";
import { isWithin, pathWithin } from "../../system/fs/paths.ts";
import type { Confinement, Worker } from "../definition/definition.ts";
import { mayChangeFiles } from "../definition/schema/worker-types.ts";
import { kindOfTool } from "../providers/call-kinds.ts";
import { providerNamed } from "../providers/catalog.ts";
import type { Mount } from "../providers/confinement.ts";
import { homeOf } from "../providers/files.ts";
import { type Environment, type RunRequest, USAGE_FILE } from "../providers/provider.ts";
import type { Machine } from "./mounts.ts";
import { secretPaths } from "./secrets.ts";

// Decides what a confined program sees of the file system: all of it read-only, apart from what is listed here.

export interface ViewRequest {
  request: RunRequest;
  confinement: Confinement;
  machine: Machine;
  /** `setup`, `verify` and the like may write in the worker's folders whatever its type. */
  purpose: "agent" | "step";
  /** The folders that take the place of /tmp and of the user's cache. */
  own: Record<"tmp" | "cache", string>;
  /** More paths that it must be able to read wherever they lie, such as the program and the repository. */
  needed: string[];
  /** What its CLI and git need. */
  more: Mount[];
}

const as = (access: Mount["access"], paths: string[]): Mount[] => paths.map((path) => ({ access, path }));

export const cacheHomeOf = (env: Environment): string => env.XDG_CACHE_HOME || join(homeOf(env), ".cache");

export const inHome = (env: Environment, path: string): string => path.replace(/^~(?=\/|$)/, () => homeOf(env));

/** Later mounts win over earlier ones with the same path, so the operator's own lists come last. */
export function viewOf({ request, confinement, machine, purpose, own, needed, more }: ViewRequest): Mount[] {
  const { worker, env, workTree, outputDir, protectedPaths } = request;
  const listed = (key: "write" | "read" | "hide"): string[] => confinement[key].map((path) => inHome(env, path));
  const hasUsageFile = purpose === "agent" && providerNamed(worker.provider).hasUsageFile;
  const folders = [workTree, outputDir, ...worker.add_dirs];
  const workersDir = dirname(dirname(outputDir));
  const secrets = [...secretPaths(env, machine.uid), ...machine.ownSecrets];
  const shown = (paths: string[]): string[] =>
    paths.filter((path) => !mayBePlanted(path, folders, [...secrets, ...listed("hide"), cacheHomeOf(env)], machine));
  const inTmp = [homeOf(env), workersDir, ...folders, ...shown([...needed, ...searchPathOf(env)])];
  return [
    { access: "write", path: "/tmp", source: own.tmp, creates: true },
    { access: "write", path: cacheHomeOf(env), creates: true },
    { access: "write", path: cacheHomeOf(env), source: own.cache, creates: true },
    ...as(
      "read",
      inTmp.flatMap((path) => topFoldersInTmp(path, machine)),
    ),
    ...as("hide", secrets),
    ...as("read", ["/etc/resolv.conf", "/run/current-system", ...shown(needed)]),
    ...as(purpose === "step" || mayWrite(worker) ? "write" : "read", folders),
    ...as("read", shown([...protectedPaths.files, ...protectedPaths.dirs, workersDir, join(workTree, ".git")])),
    ...as("write", hasUsageFile ? [join(request.scratchDir, USAGE_FILE)] : []),
    ...more,
    ...as("hide", listed("hide")),
    ...as("read", listed("read")),
    ...listed("write").map((path): Mount => ({ access: "write", path, creates: true })),
  ];
}

export const mayWrite = (worker: Worker): boolean =>
  mayChangeFiles(worker) ||
  (worker.sandbox ?? "read-only") !== "read-only" ||
  worker.tools.some((tool) => kindOfTool(tool) === "write");

/**
 * Whether the path is in one of the worker's folders, and leads through a link to what is out of sight. An earlier sandbox may
 * have made that link, and a mount would show its target.
 */
function mayBePlanted(path: string, folders: string[], hidden: string[], machine: Machine): boolean {
  const realPathOf = (each: string): string => machine.resolve(each)?.path ?? each;
  const real = realPathOf(path);
  return folders.some((folder) => {
    const [rest, top] = [pathWithin(folder, path), realPathOf(folder)];
    if (rest === undefined || real === join(top, rest)) return false;
    const outOfSight = ["/tmp", ...hidden].map(realPathOf);
    // What hides the worker's folder as a whole, as the state folder does a workspace, does not count inside it.
    return outOfSight.some((each) => isWithin(each, real) && !(isWithin(each, top) && isWithin(top, real)));
  });
}

export const searchPathOf = (env: Environment): string[] =>
  env.PATH?.split(delimiter).filter((dir) => isAbsolute(dir)) ?? [];

/** The private /tmp would hide what lies in the real one. A program needs the files around it, so its whole folder there is shown. */
export function topFoldersInTmp(path: string, machine: Machine): string[] {
  const tmp = machine.resolve("/tmp")?.path ?? "/tmp";
  return [path, machine.resolve(path)?.path ?? path].flatMap((each) => {
    const [top = "."] = pathWithin(tmp, each)?.split("/") ?? [];
    return top === "." ? [] : join(tmp, top);
  });
}

/** A version manager may put a link on the PATH that lies in a hidden folder, so the PATH gets where it leads. */
export const visibleSearchPath = (env: Environment, machine: Machine): string =>
  (env.PATH ?? "/usr/bin:/bin")
    .split(delimiter)
    .map((dir) =>
      isWithin("/run", dir) || isWithin(cacheHomeOf(env), dir) ? (machine.resolve(dir)?.path ?? dir) : dir,
    )
    .join(delimiter);
