import { posix } from "node:path";
import picomatch from "picomatch";
import type { ProjectPlaces } from "../../engine/definition/parse/projects.ts";
import { words } from "../../engine/hosts/line.ts";
import { INSTRUCTION_FILES } from "./facts.ts";
import { MANIFEST_FILES } from "./manifests/index.ts";
import { inRows, type Shell } from "./shell.ts";

export const USUAL_PLACES = ["~/code", "~/src", "~/work", "~/projects", "~/htdocs"];

export interface Discovery {
  /** Real, and each once. */
  paths: string[];
  /** The globs, or the usual places, that led to a folder. */
  used: string[];
  /** Those whose names are not UTF-8, which no fleet.json could hold. */
  unnameable: string[];
}

/** sh knows no `{a,b}`. */
function expandBraces(glob: string): string[] {
  const [, start, choices, end] = /^(.*?)\{([^{}]*,[^{}]*)\}(.*)$/s.exec(glob) ?? [];
  return choices === undefined ? [glob] : choices.split(",").flatMap((choice) => expandBraces(start + choice + end));
}

/** With IFS empty, a bare variable is matched against file names, and neither split nor run. */
const SCRIPT = `
IFS=
find_in() {
  for found in $2; do
    cd "$HOME" || cd /
    cd -P -- "$found" || continue
    sign=
    for file in ${words(".git", ...INSTRUCTION_FILES, ...MANIFEST_FILES)}; do [ ! -e "$file" ] || sign=1; done
    for field in "$1" "$found" "$PWD" "$sign"; do section; printf %s "$field"; done
  done
}
section; printf %s "$HOME"`;

export async function discover(shell: Shell, { glob, exclude }: ProjectPlaces): Promise<Discovery> {
  const searches = (glob ?? USUAL_PLACES).flatMap((place) =>
    expandBraces(glob ? place : `${place}/*`).map((pattern) => {
      const fromHome = pattern.replace(/^(?:~(?:\/|$)|(?!\/))/, "./");
      return `cd "$HOME"; find_in ${words(place, fromHome)}`;
    }),
  );
  const [home = "/", ...sections] = await shell([SCRIPT, ...searches].join("\n"));
  const found = inRows(sections, 4)
    // `.*` matches these in some shells.
    .filter(([place = "", path = "", , sign]) => (glob || sign) && !(/\/\.\.?\/?$/.test(path) && place.includes(".*")))
    .map(([place = "", path = "", real = ""]) => ({ place, path: posix.resolve(home, path), real }));
  const isExcluded = excluder(exclude, home);
  const excluded = new Set(
    found.filter(({ path, real }) => isExcluded(path) || isExcluded(real)).map(({ real }) => real),
  );
  const paths = [...new Set(found.map(({ real }) => real))].filter((path) => !excluded.has(path));
  return {
    paths: paths.filter((path) => !path.includes("\ufffd")),
    used: [...new Set(found.map(({ place }) => place))],
    unnameable: paths.filter((path) => path.includes("\ufffd")),
  };
}

/** A path leaves out all that is under it. Any other glob is for the end of a path, such as the folder's name. */
function excluder(globs: string[], home: string): (path: string) => boolean {
  const literalHome = home.replace(/\/$/, "").replace(/[^\w/]/g, (char) => (char < "\x80" ? `\\${char}` : char));
  const patterns = globs.flatMap((written) => {
    const glob = written.replace(/(?<=.)\/+$/, "").replace(/^~(?=\/|$)/, () => literalHome);
    return glob.startsWith("/") ? [glob, `${glob}/**`] : [`**/${glob}`];
  });
  return picomatch(patterns, { dot: true });
}
