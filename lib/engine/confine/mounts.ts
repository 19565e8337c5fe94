import { dirname, join } from "node:path";
import { isWithin } from "../../system/fs/paths.ts";
import type { Mount } from "../providers/confinement.ts";
import { foldersUpFrom } from "../providers/dotenv.ts";

/** What is known of the machine on which a sandbox runs. */
export interface Machine {
  /** Returns where a path leads, and whether that is a folder. Undefined if it does not exist. */
  resolve(path: string): { path: string; isFolder: boolean } | undefined;
  /** The path of bubblewrap. */
  bwrap: string;
  uid: number;
  /** Where fleet keeps keys, tokens and other fleets' files on this machine. */
  ownSecrets: string[];
}

type Resolved = Mount & { isFolder: boolean };

/**
 * Returns bubblewrap's arguments for the mounts. One with a longer path lies on top of one with a shorter path, and of two
 * with the same path the later one counts. `emptyFile` takes the place of each file that is hidden.
 */
export function mountArguments(mounts: Mount[], machine: Machine, emptyFile: string): string[] {
  const all = mounts.flatMap((mount) => resolved(mount, mounts, machine) ?? []);
  const byPath = new Map(all.map((each) => [each.path, each]));
  // A path that is out of sight already would show as an empty file, which a CLI would take for a broken login.
  for (const { access, path } of [...byPath.values()]) {
    const outer = foldersUpFrom(dirname(path)).find((folder) => byPath.has(folder));
    if (access === "hide" && outer && isEmptied(byPath.get(outer))) byPath.delete(path);
  }
  for (const folder of foldersToPin(byPath)) byPath.set(folder, { access: "write", path: folder, isFolder: true });
  const sorted = [...byPath.values()].sort((a, b) => a.path.length - b.path.length);
  const hiddenFolders = sorted.filter(({ access, isFolder }) => access === "hide" && isFolder);
  return [
    ...sorted.flatMap((mount) => argumentsFor(mount, emptyFile)),
    // This comes last, since bubblewrap has to make the mount points inside them.
    ...hiddenFolders.flatMap(({ path }) => ["--remount-ro", path]),
  ];
}

const isEmptied = (mount: Mount | undefined): boolean => mount?.access === "hide" || mount?.access === "scratch";

/** The emptied folder that holds an exact path may itself be behind a link, which is followed. */
function exactPath(path: string, mounts: Mount[], machine: Machine): string {
  const outer = foldersUpFrom(dirname(path)).find((folder) =>
    mounts.some((each) => each.path === folder && each.access === "scratch"),
  );
  return outer ? join(machine.resolve(outer)?.path ?? outer, path.slice(outer.length)) : path;
}

function resolved(mount: Mount, mounts: Mount[], machine: Machine): Resolved | undefined {
  const target = machine.resolve(mount.path);
  const source = mount.source === undefined ? target : machine.resolve(mount.source);
  // A mount with a source may have a path that exists only inside.
  return (
    source && {
      ...mount,
      path: mount.isExact ? exactPath(mount.path, mounts, machine) : (target?.path ?? mount.path),
      source: source.path,
      isFolder: source.isFolder,
    }
  );
}

/**
 * A mount point cannot be renamed, but a folder above it can, which would carry what it protects to where the next sandbox
 * does not look. Returns the writable folders above each protected path, so that they become mount points too.
 */
function foldersToPin(byPath: Map<string, Resolved>): string[] {
  return [...byPath.values()].flatMap(({ access, path }) => {
    if (access === "write") return [];
    const between: string[] = [];
    let above = dirname(path);
    for (; !byPath.has(above) && above !== "/"; above = dirname(above)) between.push(above);
    const outer = byPath.get(above);
    return outer?.access === "write" && outer.source === outer.path ? between : [];
  });
}

function argumentsFor({ access, path, source = path, isFolder }: Resolved, emptyFile: string): string[] {
  switch (access) {
    case "read":
      return ["--ro-bind", source, path];
    case "write":
      return [isWithin("/dev", source) && !isWithin("/dev/shm", source) ? "--dev-bind" : "--bind", source, path];
    case "hide":
    case "scratch":
      if (access === "scratch" && source !== path) return ["--bind", source, path];
      return isFolder ? ["--tmpfs", path] : ["--ro-bind", emptyFile, path];
  }
}
