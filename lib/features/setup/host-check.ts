import { traitsOf } from "../../engine/hosts/kinds.ts";
import { PROVIDERS } from "../../engine/providers/catalog.ts";
import { messageOf } from "../../system/errors.ts";
import type { ListedHost } from "./hosts.ts";

/** An entry of `hosts --check --json`. */
export type CheckedHost = ListedHost & {
  ok: boolean;
  /** Why no worker could run there. */
  problem: string | null;
  found: string[];
  /** Of what its workers need. */
  lacks: string[];
};

const PROGRAMS = ["tar", "git", ...Object.values(PROVIDERS).flatMap(({ cli }) => cli?.executable ?? [])];

export const checkHosts = (hosts: ListedHost[]): Promise<CheckedHost[]> => Promise.all(hosts.map(checkHost));

async function checkHost(host: ListedHost): Promise<CheckedHost> {
  const { problem, missing } = await traitsOf(host)
    .check(host, PROGRAMS)
    .catch((error) => ({ problem: messageOf(error), missing: PROGRAMS }));
  // Of a host that cannot be used, nothing more is known.
  if (problem !== null) return { ...host, ok: false, problem, found: [], lacks: [] };
  const lacks = host.needs.filter((program) => missing.includes(program));
  const found = PROGRAMS.filter((program) => !missing.includes(program));
  return { ...host, ok: lacks.length === 0, problem, found, lacks };
}
