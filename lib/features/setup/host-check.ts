import { describeObstacle } from "../../engine/confine/index.ts";
import { type HostCheck, traitsOf } from "../../engine/hosts/index.ts";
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
  /** Whether a sandbox could be made there. Null if that was not tried. */
  can_confine: boolean | null;
  /** Why it cannot confine, with the fix. */
  confine_problem: string | null;
};

const PROGRAMS = ["tar", "git", ...Object.values(PROVIDERS).flatMap(({ cli }) => cli?.executable ?? [])];

export const checkHosts = (hosts: ListedHost[]): Promise<CheckedHost[]> => Promise.all(hosts.map(checkHost));

async function checkHost(host: ListedHost): Promise<CheckedHost> {
  const programs = [...new Set([...PROGRAMS, ...host.needs])];
  const { problem, missing, confinement } = await traitsOf(host)
    .check(host, programs)
    .catch((error): HostCheck => ({ problem: messageOf(error), missing: programs }));
  const confining = {
    can_confine: confinement ? !confinement.obstacle : null,
    confine_problem: confinement?.obstacle ? describeObstacle(confinement.obstacle) : null,
  };
  // Nothing is known about the programs of a host that cannot be used.
  if (problem !== null) return { ...host, ok: false, problem, found: [], lacks: [], ...confining };
  const isMissing = (program: string): boolean =>
    program === "bwrap" ? confining.can_confine === false : missing.includes(program);
  const lacks = host.needs.filter(isMissing);
  const found = programs.filter((program) => program !== "bwrap" && !isMissing(program));
  return { ...host, ok: lacks.length === 0, problem, found, lacks, ...confining };
}
