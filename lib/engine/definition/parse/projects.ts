// The keys of the user's config that are about projects.

import * as z from "zod/mini";
import { nearest } from "../diagnostics/nearest.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import { LOCAL } from "../host.ts";
import { key } from "../schema/key.ts";
import { HINT_SEPARATOR, line, listOf, wholeNumber } from "../schema/values.ts";
import { readMembers, readSection, readValue } from "./section.ts";
import { keySpanOf, type Node } from "./tree.ts";

export interface ProjectGlobs {
  /** Null means the default folders. */
  glob: string[] | null;
  exclude: string[];
}

export type DailyCalls = Record<keyof typeof DAILY_CALLS_KEYS, Record<string, number>>;

const pattern = line.check(
  z.refine((glob) => !/^(\$|~[^/])/.test(glob), `must not start with a variable or ~user${HINT_SEPARATOR}use ~/ or /`),
  z.refine(
    (glob) => !glob.startsWith("!"),
    `must not start with "!"${HINT_SEPARATOR}list it under "exclude", without that`,
  ),
);

const folders = pattern.check(
  z.refine(
    (glob) => !glob.includes("**"),
    `must not hold "**", since each folder in a project would be one too${HINT_SEPARATOR}write each depth: ["~/code/*", "~/work/*/*"]`,
  ),
);

export const PROJECTS_KEYS = {
  glob: key(listOf(folders), null, "The folders that are projects, such as ~/code/*; default: the usual places."),
  exclude: key(listOf(pattern), [], "Globs for the names or paths of folders to leave out.", { critical: true }),
};

export const DAILY_CALLS_KEYS = {
  tools: { about: "The most calls per day, by the name of a tool.", critical: true },
  projects: { about: "The most calls per day, by the name of a project.", critical: true },
  hosts: { about: "The most calls per day, by the name of a host; local is this machine.", critical: true },
};

export const CALLS = key(wholeNumber(0), 0, "");

/** Reads the `projects` objects of the user's config. `written` pairs each with the name of its host. */
export function readProjects(written: [string, Node][], problems: Problems): Record<string, ProjectGlobs> {
  const places = new Map<string, ProjectGlobs>();
  for (const [host, node] of written) {
    const owner = host === LOCAL.name ? '"projects"' : `the "projects" of host ${quote(host)}`;
    if (places.has(host)) {
      const message = 'this machine has "projects" at the top level too';
      problems.errors.push({ at: keySpanOf(node), message, hint: "keep one of the two" });
    } else if (node.members) {
      const { glob = null, exclude = [] } = readSection(node, owner, { keys: PROJECTS_KEYS }, problems).values;
      places.set(host, { glob, exclude });
    } else
      problems.errors.push({ at: node, message: `${owner} must be an object`, hint: 'such as {"glob": ["~/code/*"]}' });
  }
  return Object.fromEntries(places);
}

export function readDailyCalls(object: Node | undefined, hosts: string[], problems: Problems): DailyCalls {
  const { nodes } = readSection(object, '"daily_calls"', { keys: DAILY_CALLS_KEYS }, problems);
  const capsOn = (kind: keyof DailyCalls, known?: string[]): Record<string, number> =>
    Object.fromEntries(
      readMembers(nodes[kind], `"${kind}" of "daily_calls"`, problems).flatMap(([name, node]) => {
        const { value, errors } = readValue(node, `the daily calls of ${quote(name)}`, CALLS);
        problems.errors.push(...errors);
        if (known && !known.includes(name)) {
          const hint = didYouMean(nearest(name, known));
          problems[hint ? "errors" : "warnings"].push({
            at: keySpanOf(node),
            message: `there is no host ${quote(name)}`,
            hint,
          });
        }
        return value === undefined ? [] : [[name, value]];
      }),
    );
  return { tools: capsOn("tools"), projects: capsOn("projects"), hosts: capsOn("hosts", [LOCAL.name, ...hosts]) };
}
