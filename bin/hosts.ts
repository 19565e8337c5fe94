import { printJson, remark, say } from "../lib/cli/output.ts";
import { command, type JsonOption, run } from "../lib/cli/program.ts";
import { type ListedHost, listHosts } from "../lib/operations/hosts.ts";
import { alignRows } from "../lib/render/columns.ts";
import { locateFleet } from "../lib/store/names.ts";
import { impliedFleet } from "../lib/store/standing.ts";
import { listSome } from "../lib/system/text.ts";

run(
  command("hosts")
    .argument("[fleet]", "add this fleet's hosts to those of your config")
    .option("--json", "print JSON")
    .action((fleet: string | undefined, { json }: JsonOption) => {
      const hosts = listHosts(fleet === undefined ? impliedFleet() : locateFleet(fleet), remark);
      if (json) return printJson(hosts);
      if (hosts.length === 0)
        return remark('There are no hosts. Define some under "hosts", in fleet.json or your config.');
      say(...alignRows([["HOST", "KIND", "WHERE", "SLOTS", "WORKERS"], ...hosts.map(rowOf)]));
    }),
);

function rowOf(host: ListedHost): string[] {
  const { name, kind, max_concurrent, workers } = host;
  return [name, kind, placeOf(host), `${max_concurrent || "any"}`, listSome(workers, 4)];
}

function placeOf(host: ListedHost): string {
  if (host.kind === "ssh") return `${host.ssh}:${host.dir}`;
  if (host.kind === "local") return "this machine";
  return host.slurm.partition ? `partition ${host.slurm.partition}` : "the default partition";
}
