import { posix } from "node:path";
import { globMatcher } from "../../engine/git/globs.ts";
import { words } from "../../engine/hosts/line.ts";
import { messageOf } from "../../system/errors.ts";
import { oneLine } from "../../system/text/text.ts";
import { MANIFEST_FILES, type ManifestFile, READERS } from "./manifests/index.ts";
import type { Dependency, Manifest } from "./manifests/manifest.ts";
import type { Project } from "./project.ts";
import { inRows, type Shell } from "./shell.ts";

/** A manifest at the top of a project, or of a member of its workspace. The paths of its dependencies are real, or absent. */
export interface Package extends Manifest {
  project: Project;
  file: ManifestFile;
  /** Absolute. */
  folder: string;
}

interface Search {
  project: Project;
  file: ManifestFile;
  glob: string;
  /** The text of the manifest that lists it as a member. */
  workspace?: string;
  isLeftOut?: (folder: string) => boolean;
}

const MOST_BYTES = 1 << 20;

const FUNCTIONS = `
IFS=
manifests() {
  cd -- "$2" || return
  for folder in ./$3; do
    [ -f "$folder/$4" ] || continue
    section; printf %s "$1"; section; printf %s "$folder"; section
    head -c ${MOST_BYTES} "$folder/$4"
    code=$?; section; printf %s $code
  done
}
real() { section; if cd -P -- "$1"; then printf %s "$PWD"; fi; }`;

/** In three round trips at most: the projects' manifests, their members', and where their paths lead. */
export async function readPackages(
  shell: Shell,
  projects: Project[],
  warn: (text: string) => void,
): Promise<Package[]> {
  const run = async (calls: (string | number)[][]): Promise<string[]> =>
    calls.length === 0 ? [] : shell([FUNCTIONS, ...calls.map((call) => words(...call))].join("\n"));
  const seen = new Set<string>();

  async function read(searches: Search[]): Promise<(Package & { text: string })[]> {
    const calls = searches.map(({ project, glob, file }, index) => ["manifests", index, project.path, glob, file]);
    return inRows(await run(calls), 4).flatMap(([index, found = "", content = "", code]) => {
      const { project, file, workspace, isLeftOut } = searches[Number(index)] as Search;
      const [folder, text] = [posix.resolve(project.path, found), content.replace(/^\ufeff/, "")];
      const label = `${project.name}: ${posix.join(found, file)}`;
      if (seen.has(label) || isLeftOut?.(posix.normalize(found))) return [];
      seen.add(label);
      try {
        if (code !== "0") throw new Error("it cannot be read");
        if (Buffer.byteLength(content) >= MOST_BYTES) throw new Error("it is larger than 1 MiB");
        return { ...READERS[file](text, workspace), project, file, folder, text };
      } catch (error) {
        warn(oneLine(`${label} is left out: ${messageOf(error).split("\n")[0]}`, 400));
        return [];
      }
    });
  }

  const tops = await read(projects.flatMap((project) => MANIFEST_FILES.map((file) => ({ project, file, glob: "." }))));
  const packages = [...tops, ...(await read(tops.flatMap(memberSearches)))];
  const written = packages.flatMap((from) => from.dependencies.flatMap((one) => placeOf(from, one) ?? []));
  const paths = [...new Set(written)];
  const reals = await run(paths.map((path) => ["real", path]));
  const real = new Map<string | undefined, string | undefined>(paths.map((path, index) => [path, reals[index]]));
  return packages.map(({ text: _, ...from }) => ({
    ...from,
    dependencies: from.dependencies.map((one) => ({ ...one, path: real.get(placeOf(from, one)) || undefined })),
  }));
}

const placeOf = ({ project, folder }: Package, { path, isInherited }: Dependency): string | undefined =>
  path && !path.includes("\0") ? posix.resolve(isInherited ? project.path : folder, path) : undefined;

function memberSearches({ project, file, members, text }: Package & { text: string }): Search[] {
  const isLeftOut = globMatcher(members.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1)));
  return members
    .filter((glob) => !/^[!/]|\0/.test(glob) && !glob.split("/").includes(".."))
    .map((glob) => ({ project, file, glob, workspace: text, isLeftOut }));
}
