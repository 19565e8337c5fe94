import picomatch from "picomatch";
import { nearest } from "../../engine/definition/diagnostics/nearest.ts";
import { didYouMean, quote } from "../../engine/definition/diagnostics/quoting.ts";
import { LOCAL } from "../../engine/definition/host.ts";
import { badInput, type FleetError, notFound } from "../../system/errors.ts";
import { listSome } from "../../system/text/text.ts";
import type { Project } from "./project.ts";

/** As in a URL, so that a name is one line that can be typed, and only a host is followed by a colon. */
const typable = (folder: string): string =>
  folder.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}:]|%(?=[0-9A-F]{2})/gu, encodeURIComponent);

const endingsOf = (path: string): string[] =>
  path.split("/").map((_, index, parts) => parts.slice(-index - 1).join("/"));

/** A name depends only on its own host's folders, so it is the same whichever hosts are asked, or answer. */
export function nameProjects(paths: string[], host: string | null): Project[] {
  const sharers = new Map<string, number>();
  for (const ending of paths.flatMap(endingsOf)) sharers.set(ending, (sharers.get(ending) ?? 0) + 1);
  return paths
    .map((path) => {
      const own = typable(endingsOf(path).find((ending) => ending && sharers.get(ending) === 1) ?? path);
      return { name: host === null ? own : `${host}:${own}`, path, host };
    })
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Its name with and without its host, and with fewer of its parents. */
const spellingsOf = ({ name, host }: Project): string[] =>
  endingsOf(host === null ? name : name.slice(host.length + 1)).flatMap((ending) => [
    ending,
    `${host ?? LOCAL.name}:${ending}`,
  ]);

const listed = (projects: Project[]): string => listSome(projects.map(({ name }) => name));

function noSuch(what: string, guess: string | undefined, projects: Project[]): FleetError {
  const known =
    projects.length > 0 ? `There are: ${listed(projects)}.` : 'None is known: set "projects" in your config.';
  return notFound(guess ? `${what}; ${guess}` : `${what}. ${known}`);
}

export function projectNamed(name: string, projects: Project[]): Project {
  const exact = projects.find((project) => project.name === name);
  const meant = exact ? [exact] : projects.filter((project) => spellingsOf(project).includes(name));
  if (meant.length > 1) throw badInput(`${quote(name)} may mean several projects. Name one of: ${listed(meant)}.`);
  if (meant[0]) return meant[0];
  const guess = didYouMean(nearest(name, [...projects.map(({ name }) => name), ...projects.flatMap(spellingsOf)]));
  throw noSuch(`there is no project ${quote(name)}`, guess, projects);
}

/** Each project once, in the order of the patterns. */
export const projectsMatching = (patterns: string[], projects: Project[]): Project[] => [
  ...new Set(patterns.flatMap((pattern) => matching(pattern, projects))),
];

function matching(pattern: string, projects: Project[]): Project[] {
  const isName = !/[*?[{]/.test(pattern) || projects.some((project) => spellingsOf(project).includes(pattern));
  if (isName) return [projectNamed(pattern, projects)];
  const fits = picomatch(pattern, { dot: true, nonegate: true });
  // Without its host, or `b*` would mean every project on a host named `big`.
  const hasHost = pattern.includes(":");
  const matches = projects.filter((project) =>
    spellingsOf(project).some((spelling) => spelling.includes(":") === hasHost && fits(spelling)),
  );
  if (matches.length === 0) throw noSuch(`no project matches ${quote(pattern)}`, undefined, projects);
  return matches;
}
