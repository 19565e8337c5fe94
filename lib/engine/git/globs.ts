import type Picomatch from "picomatch";
import { lazyRequire } from "../../system/package.ts";

let library: typeof Picomatch | undefined;

/** `fleet status` and the runner import this file, and seldom have a glob to match. */
function picomatch(): typeof Picomatch {
  library ??= lazyRequire<typeof Picomatch>("picomatch");
  return library;
}

const trimSlashes = (glob: string): string => glob.replace(/^\.?\/|\/$/g, "");

/**
 * Globs are relative to the top of the repository. One that names a folder matches everything in it, and `!` excludes.
 */
export function globMatcher(globs: string[]): (path: string) => boolean {
  const expand = (some: string[]): string[] =>
    some
      .map(trimSlashes)
      .filter(Boolean)
      .flatMap((glob) => [glob, `${glob}/**`]);
  const ignore = expand(globs.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1)));
  return picomatch()(expand(globs.filter((glob) => !glob.startsWith("!"))), { dot: true, ignore });
}

/**
 * Returns paths that both globs are likely to match, by filling the wildcards of one with `x` or with parts of the
 * other.
 */
function examplesOf(glob: string, other: string): string[] {
  const [, start = "", choices, end = ""] = /^(.*?)\{([^{}]*)\}(.*)$/.exec(glob) ?? [];
  if (choices !== undefined)
    return choices
      .split(",")
      .slice(0, 8)
      .flatMap((choice) => examplesOf(start + choice + end, other));
  const plain = (text: string): string => text.replace(/\*\*\//g, "").replace(/[*?]+|\[.*?\]/g, "x");
  const { base } = picomatch().scan(other);
  const own = picomatch().scan(glob).base;
  const name = plain(other.split("/").at(-1) ?? "");
  // For example, `*.ts` and `cart.*` give `cart.ts`.
  const blend = glob.replace(/\*+(?=[^/]*$)/, () => /([^/*]*)[^/]*$/.exec(other)?.[1]?.replace(/\.$/, "") ?? "");
  return [plain(glob), plain(blend), `${base}/${plain(glob.split("/").at(-1) ?? "")}`, `${own}/${name}`].map(
    trimSlashes,
  );
}

/**
 * Names two globs, one from each list, that match a common path. It only tries likely paths, so it may miss an overlap
 * but never reports a false one.
 */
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
