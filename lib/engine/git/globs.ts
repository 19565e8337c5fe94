import picomatch from "picomatch";

const trimSlashes = (glob: string): string => glob.replace(/^\.?\/|\/$/g, "");

/** Globs go from the top of the repository, and one that names a folder means all that is in it. */
export function globMatcher(globs: string[]): (path: string) => boolean {
  const expand = (some: string[]): string[] =>
    some
      .map(trimSlashes)
      .filter(Boolean)
      .flatMap((glob) => [glob, `${glob}/**`]);
  const ignore = expand(globs.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1)));
  return picomatch(expand(globs.filter((glob) => !glob.startsWith("!"))), { dot: true, ignore });
}

/** Paths that the glob matches: its wildcards are filled with nothing special, or with parts of the other glob. */
function examplesOf(glob: string, other: string): string[] {
  const [, start = "", choices, end = ""] = /^(.*?)\{([^{}]*)\}(.*)$/.exec(glob) ?? [];
  if (choices !== undefined)
    return choices
      .split(",")
      .slice(0, 8)
      .flatMap((choice) => examplesOf(start + choice + end, other));
  const plain = (text: string): string => text.replace(/\*\*\//g, "").replace(/[*?]+|\[.*?\]/g, "x");
  const { base } = picomatch.scan(other);
  const own = picomatch.scan(glob).base;
  const name = plain(other.split("/").at(-1) ?? "");
  // `*.ts` and `cart.*` meet in `cart.ts`.
  const blend = glob.replace(/\*+(?=[^/]*$)/, () => /([^/*]*)[^/]*$/.exec(other)?.[1]?.replace(/\.$/, "") ?? "");
  return [plain(glob), plain(blend), `${base}/${plain(glob.split("/").at(-1) ?? "")}`, `${own}/${name}`].map(
    trimSlashes,
  );
}

/** A path that both lists match. It tries likely ones, and so may miss an overlap but never invents one. */
export function overlapOf(first: string[], second: string[]): string | undefined {
  const [inFirst, inSecond] = [globMatcher(first), globMatcher(second)];
  for (const a of first.map(trimSlashes)) {
    for (const b of second.map(trimSlashes)) {
      if ([...examplesOf(a, b), ...examplesOf(b, a)].some((path) => inFirst(path) && inSecond(path)))
        return a === b ? a : `${a} and ${b}`;
    }
  }
  return undefined;
}
