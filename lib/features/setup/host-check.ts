import { traitsOf } from "../../engine/hosts/index.ts";
import { PROVIDERS } from "../../engine/providers/index.ts";
import { messageOf } from "../../system/errors.ts";
import type { ListedHost } from "./hosts.ts";

/** An entry of `hosts --check --json`. */
export type CheckedHost = ListedHost & {
  ok: boolean;
  /** Why no worker could run on the host, or null if it is usable. */
  problem: string | null;
  found: string[];
  /** The programs that its workers need and that were not found. */
  lacks: string[];
};

const PROGRAMS = ["tar", "git", ...Object.values(PROVIDERS).flatMap(({ cli }) => cli?.executable ?? [])];

export const checkHosts = (hosts: ListedHost[]): Promise<CheckedHost[]> => Promise.all(hosts.map(checkHost));

async function checkHost(host: ListedHost): Promise<CheckedHost> {
  const programs = [...new Set([...PROGRAMS, ...host.needs])];
  const { problem, missing } = await traitsOf(host)
    .check(host, programs)
    .catch((error) => ({ problem: messageOf(error), missing: programs }));
  // Nothing is known about the programs of a host that cannot be used.
  if (problem !== null) return { ...host, ok: false, problem, found: [], lacks: [] };
  const lacks = host.needs.filter((program) => missing.includes(program));
  const found = programs.filter((program) => !missing.includes(program));
  return { ...host, ok: lacks.length === 0, problem, found, lacks };
}
