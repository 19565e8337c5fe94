import { posix } from "node:path";
import { globMatcher } from "../../engine/git/index.ts";
import { shellWords } from "../../engine/hosts/index.ts";
import { messageOf } from "../../system/errors.ts";
import { oneLine } from "../../system/text/text.ts";
import { MANIFEST_FILES, type ManifestFile, READERS } from "./manifests/index.ts";
import type { Dependency, Manifest } from "./manifests/manifest.ts";
import type { Repository } from "./schemas.ts";
import { inRows, type Shell } from "./shell.ts";

/**
 * A manifest at the top of a repository or in a member of its workspace. A dependency's path is absolute with links resolved,
 * or undefined if it leads nowhere.
 */
export interface Package extends Manifest {
  repository: Repository;
  file: ManifestFile;
  /** The absolute path of the folder that holds the manifest. */
  folder: string;
}

interface Search {
  repository: Repository;
  file: ManifestFile;
  glob: string;
  /** The text of the manifest that lists it as a member. */
  workspace?: string;
  isExcluded?: (folder: string) => boolean;
}

const MAX_BYTES = 1 << 20;

const FUNCTIONS = `
IFS=
manifests() {
  cd -- "$2" || return
  for folder in ./$3; do
    [ -f "$folder/$4" ] || continue
    section; printf %s "$1"; section; printf %s "$folder"; section
    head -c ${MAX_BYTES} "$folder/$4"
    code=$?; section; printf %s $code
  done
}
real() { section; if cd -P -- "$1"; then printf %s "$PWD"; fi; }`;

/**
 * Reads the repositories' packages in at most three round trips: for the top manifests, for those of workspace members, and to
 * resolve the paths of dependencies. A manifest that cannot be used is reported to `warn` and left out.
 */
export async function readPackages(
  shell: Shell,
  repositories: Repository[],
  warn: (text: string) => void,
): Promise<Package[]> {
  const run = async (calls: (string | number)[][]): Promise<string[]> =>
    calls.length === 0 ? [] : shell([FUNCTIONS, ...calls.map((call) => shellWords(...call))].join("\n"));
  const seen = new Set<string>();

  async function read(searches: Search[]): Promise<(Package & { text: string })[]> {
    const calls = searches.map(({ repository, glob, file }, index) => [
      "manifests",
      index,
      repository.path,
      glob,
      file,
    ]);
    return inRows(await run(calls), 4).flatMap(([index, found = "", content = "", code]) => {
      const { repository, file, workspace, isExcluded } = searches[Number(index)] as Search;
      const [folder, text] = [posix.resolve(repository.path, found), content.replace(/^\ufeff/, "")];
      const label = `${repository.name}: ${posix.join(found, file)}`;
      if (seen.has(label) || isExcluded?.(posix.normalize(found))) return [];
      seen.add(label);
      try {
        if (code !== "0") throw new Error("it cannot be read");
        if (Buffer.byteLength(content) >= MAX_BYTES) throw new Error("it is larger than 1 MiB");
        return { ...READERS[file](text, workspace), repository, file, folder, text };
      } catch (error) {
        warn(oneLine(`${label} is left out: ${messageOf(error).split("\n")[0]}`, 400));
        return [];
      }
    });
  }

  const tops = await read(
    repositories.flatMap((repository) => MANIFEST_FILES.map((file) => ({ repository, file, glob: "." }))),
  );
  const packages = [...tops, ...(await read(tops.flatMap(memberSearches)))];
  const written = packages.flatMap((from) => from.dependencies.flatMap((one) => absolutePathOf(from, one) ?? []));
  const paths = [...new Set(written)];
  const reals = await run(paths.map((path) => ["real", path]));
  const real = new Map<string | undefined, string | undefined>(paths.map((path, index) => [path, reals[index]]));
  return packages.map(({ text: _, ...from }) => ({
    ...from,
    dependencies: from.dependencies.map((one) => ({ ...one, path: real.get(absolutePathOf(from, one)) || undefined })),
  }));
}

const absolutePathOf = ({ repository, folder }: Package, { path, isInherited }: Dependency): string | undefined =>
  path && !path.includes("\0") ? posix.resolve(isInherited ? repository.path : folder, path) : undefined;

function memberSearches({ repository, file, members, text }: Package & { text: string }): Search[] {
  const isExcluded = globMatcher(members.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1)));
  return members
    .filter((glob) => !/^[!/]|\0/.test(glob) && !glob.split("/").includes(".."))
    .map((glob) => ({ repository, file, glob, workspace: text, isExcluded }));
}
