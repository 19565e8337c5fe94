import type { Worker } from "../../engine/definition/index.ts";
import { agentsOf, type Host, hostsOf } from "../../engine/definition/index.ts";
import { traitsOf } from "../../engine/hosts/index.ts";
import { cliProgramOf } from "../../engine/providers/index.ts";
import { readHostsAndWorkers } from "../../engine/state-dir/index.ts";
import type { Log } from "../../system/log.ts";

/** An entry of `hosts --json`. */
export type ListedHost = Host & {
  /** The ids of the workers that may run on the host. */
  workers: string[];
  /** The programs that they need there. */
  needs: string[];
};

/** Returns the hosts of the user's config and of the fleet, and the SSH aliases that its workers name. */
export function listHosts(root: string | undefined, log: Log): ListedHost[] {
  const { hosts, workers, warnings } = readHostsAndWorkers(root);
  warnings.forEach(log);
  const all = [...Object.values(hosts), ...workers.flatMap(({ host }) => host)];
  const listed = new Map(all.map((host): [string, ListedHost] => [host.name, { ...host, workers: [], needs: [] }]));
  for (const worker of workers) {
    for (const { name } of hostsOf(worker)) {
      const host = listed.get(name);
      if (!host) continue;
      host.workers.push(worker.id);
      host.needs = [...new Set([...host.needs, ...agentsOf(worker).flatMap((agent) => needsOf(agent, host))])];
    }
  }
  return [...listed.values()];
}

function needsOf(worker: Worker, host: Host): string[] {
  const { isolation, env } = worker;
  const program = cliProgramOf(worker);
  return [
    ...traitsOf(host).requiredPrograms,
    ...(isolation === "none" ? [] : ["git"]),
    ...(worker.confine ? ["bwrap"] : []),
    // A worker that sets its own PATH may find the CLI where the check does not look. Nor does it know the home folder.
    ...(program && !program.startsWith("~") && env.PATH === undefined ? [program] : []),
  ];
}
