import { checkHost } from "../../engine/hosts/check.ts";
import { PROVIDERS } from "../../engine/providers/catalog.ts";
import { messageOf } from "../../system/errors.ts";
import { which } from "../../system/process/which.ts";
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

export const checkHosts = (hosts: ListedHost[]): Promise<CheckedHost[]> => Promise.all(hosts.map(checked));

async function checked(host: ListedHost): Promise<CheckedHost> {
  const { problem, missing } =
    host.kind === "local"
      ? { problem: null, missing: PROGRAMS.filter((program) => !which(program, process.env.PATH)) }
      : await checkHost(host, PROGRAMS).catch((error) => ({ problem: messageOf(error), missing: PROGRAMS }));
  // Of a host that cannot be used, nothing more is known.
  if (problem !== null) return { ...host, ok: false, problem, found: [], lacks: [] };
  const lacks = host.needs.filter((program) => missing.includes(program));
  const found = PROGRAMS.filter((program) => !missing.includes(program));
  return { ...host, ok: lacks.length === 0, problem, found, lacks };
}
