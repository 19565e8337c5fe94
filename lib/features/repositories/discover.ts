import { posix } from "node:path";
import picomatch from "picomatch";
import type { ProjectGlobs } from "../../engine/definition/index.ts";
import { shellWords } from "../../engine/hosts/index.ts";
import { INSTRUCTION_FILES } from "./facts.ts";
import { MANIFEST_FILES } from "./manifests/index.ts";
import { inRows, type Shell } from "./shell.ts";

export const DEFAULT_FOLDERS = ["~/code", "~/src", "~/work", "~/projects", "~/htdocs"];

export interface Discovery {
  /** The folders that were found, with links resolved and without duplicates. */
  paths: string[];
  /** The globs, or the usual places, that led to a folder. */
  used: string[];
  /** The folders whose paths are not UTF-8. They are left out, since fleet.json could not hold them. */
  notUtf8: string[];
}

/** Expands `{a,b}`, which sh does not do. */
function expandBraces(glob: string): string[] {
  const [, start, choices, end] = /^(.*?)\{([^{}]*,[^{}]*)\}(.*)$/s.exec(glob) ?? [];
  return choices === undefined ? [glob] : choices.split(",").flatMap((choice) => expandBraces(start + choice + end));
}

/** With IFS empty, the unquoted `$2` is expanded as a glob, but is not split into words or run. */
const SCRIPT = `
IFS=
find_in() {
  for found in $2; do
    cd "$HOME" || cd /
    cd -P -- "$found" || continue
    is_repository=
    for file in ${shellWords(".git", ...INSTRUCTION_FILES, ...MANIFEST_FILES)}; do [ ! -e "$file" ] || is_repository=1; done
    for field in "$1" "$found" "$PWD" "$is_repository"; do section; printf %s "$field"; done
  done
}
section; printf %s "$HOME"`;

/** Finds the folders that match `glob`. Without a glob, finds the folders in the usual places that look like repositories. */
export async function discover(shell: Shell, { glob, exclude }: ProjectGlobs): Promise<Discovery> {
  const searches = (glob ?? DEFAULT_FOLDERS).flatMap((place) =>
    expandBraces(glob ? place : `${place}/*`).map((pattern) => {
      const fromHome = pattern.replace(/^(?:~(?:\/|$)|(?!\/))/, "./");
      return `cd "$HOME"; find_in ${shellWords(place, fromHome)}`;
    }),
  );
  const [home = "/", ...sections] = await shell([SCRIPT, ...searches].join("\n"));
  const found = inRows(sections, 4)
    // In some shells, `.*` also matches `.` and `..`.
    .filter(
      ([place = "", path = "", , isRepository]) =>
        (glob || isRepository) && !(/\/\.\.?\/?$/.test(path) && place.includes(".*")),
    )
    .map(([place = "", path = "", real = ""]) => ({ place, path: posix.resolve(home, path), real }));
  const isExcluded = exclusionTest(exclude, home);
  const excluded = new Set(
    found.filter(({ path, real }) => isExcluded(path) || isExcluded(real)).map(({ real }) => real),
  );
  const paths = [...new Set(found.map(({ real }) => real))].filter((path) => !excluded.has(path));
  return {
    paths: paths.filter((path) => !path.includes("\ufffd")),
    used: [...new Set(found.map(({ place }) => place))],
    notUtf8: paths.filter((path) => path.includes("\ufffd")),
  };
}

/** An absolute glob also excludes everything under it. Any other glob matches the end of a path, such as the folder's name. */
function exclusionTest(globs: string[], home: string): (path: string) => boolean {
  const literalHome = home.replace(/\/$/, "").replace(/[^\w/]/g, (char) => (char < "\x80" ? `\\${char}` : char));
  const patterns = globs.flatMap((written) => {
    const glob = written.replace(/(?<=.)\/+$/, "").replace(/^~(?=\/|$)/, () => literalHome);
    return glob.startsWith("/") ? [glob, `${glob}/**`] : [`**/${glob}`];
  });
  return picomatch(patterns, { dot: true });
}
