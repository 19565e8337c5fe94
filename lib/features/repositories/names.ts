import picomatch from "picomatch";
import { didYouMean, LOCAL, nearest, quote } from "../../engine/definition/index.ts";
import { badInput, type FleetError, notFound } from "../../system/errors.ts";
import { listSome } from "../../system/text/text.ts";
import type { Repository } from "./schemas.ts";

/** Percent-encodes control characters and colons, so that a name can be typed and a colon only ever follows a host. */
const escapeName = (folder: string): string =>
  folder.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}:]|%(?=[0-9A-F]{2})/gu, encodeURIComponent);

/** For `a/b/c`, returns `c`, `b/c` and `a/b/c`. */
const suffixesOf = (path: string): string[] =>
  path.split("/").map((_, index, parts) => parts.slice(-index - 1).join("/"));

/** Names each folder by its shortest unique suffix. Other hosts play no part, so a name stays the same when one is down. */
export function nameRepositories(paths: string[], host: string | null): Repository[] {
  const suffixCounts = new Map<string, number>();
  for (const suffix of paths.flatMap(suffixesOf)) suffixCounts.set(suffix, (suffixCounts.get(suffix) ?? 0) + 1);
  return paths
    .map((path) => {
      const own = escapeName(suffixesOf(path).find((suffix) => suffix && suffixCounts.get(suffix) === 1) ?? path);
      return { name: host === null ? own : `${host}:${own}`, path, host };
    })
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Returns the ways to refer to a repository: with or without its host, and with any number of its parent folders. */
const aliasesOf = ({ name, host }: Repository): string[] =>
  suffixesOf(host === null ? name : name.slice(host.length + 1)).flatMap((suffix) => [
    suffix,
    `${host ?? LOCAL.name}:${suffix}`,
  ]);

const listNames = (repositories: Repository[]): string => listSome(repositories.map(({ name }) => name));

function notFoundError(what: string, guess: string | undefined, repositories: Repository[]): FleetError {
  const known =
    repositories.length > 0
      ? `There are: ${listNames(repositories)}.`
      : 'None is known: set "projects" in your config.';
  return notFound(guess ? `${what}; ${guess}` : `${what}. ${known}`);
}

export function repositoryNamed(name: string, repositories: Repository[]): Repository {
  const exact = repositories.find((repository) => repository.name === name);
  const meant = exact ? [exact] : repositories.filter((repository) => aliasesOf(repository).includes(name));
  if (meant.length > 1) throw badInput(`${quote(name)} may mean several projects. Name one of: ${listNames(meant)}.`);
  if (meant[0]) return meant[0];
  const guess = didYouMean(
    nearest(name, [...repositories.map(({ name }) => name), ...repositories.flatMap(aliasesOf)]),
  );
  throw notFoundError(`there is no project ${quote(name)}`, guess, repositories);
}

/** Returns the repositories that the names or globs match, without duplicates and in the order of the patterns. */
export const repositoriesMatching = (patterns: string[], repositories: Repository[]): Repository[] => [
  ...new Set(patterns.flatMap((pattern) => matching(pattern, repositories))),
];

function matching(pattern: string, repositories: Repository[]): Repository[] {
  const isName = !/[*?[{]/.test(pattern) || repositories.some((repository) => aliasesOf(repository).includes(pattern));
  if (isName) return [repositoryNamed(pattern, repositories)];
  const fits = picomatch(pattern, { dot: true, nonegate: true });
  // A pattern without a colon ignores hosts. Otherwise `b*` would match every repository on a host named `big`.
  const hasHost = pattern.includes(":");
  const matches = repositories.filter((repository) =>
    aliasesOf(repository).some((alias) => alias.includes(":") === hasHost && fits(alias)),
  );
  if (matches.length === 0) throw notFoundError(`no project matches ${quote(pattern)}`, undefined, repositories);
  return matches;
}
