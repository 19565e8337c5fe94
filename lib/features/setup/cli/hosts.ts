import type { Command } from "commander";
import { traitsOf } from "../../../engine/hosts/index.ts";
import { impliedFleet, locateFleet } from "../../../engine/state-dir/index.ts";
import { printJson, remark, say } from "../../../interfaces/cli/output.ts";
import { command, type JsonOption } from "../../../interfaces/cli/program.ts";
import { alignRows } from "../../../interfaces/render/columns.ts";
import { EXIT } from "../../../system/errors.ts";
import { listSome, oneLine } from "../../../system/text/text.ts";
import { type CheckedHost, checkHosts } from "../host-check.ts";
import { type ListedHost, listHosts } from "../hosts.ts";

export const hostsCommand = (): Command =>
  command("hosts")
    .argument("[fleet]", "add this fleet's hosts to those of your config")
    .option("--check", "try each, and look for tar, git, bubblewrap and the agent CLIs there")
    .option("--json", "print JSON")
    .action(async (fleet: string | undefined, { check, json }: JsonOption & { check?: boolean }) => {
      const hosts = listHosts(fleet === undefined ? impliedFleet() : locateFleet(fleet), remark);
      const checked = check ? await checkHosts(hosts) : undefined;
      if (checked?.some(({ ok }) => !ok)) process.exitCode = EXIT.failed;
      if (json) return printJson(checked ?? hosts);
      if (hosts.length === 0)
        return remark('There are no hosts. Define some under "hosts", in fleet.json or your config.');
      say(...alignRows([["HOST", "KIND", "WHERE", "SLOTS", "WORKERS"], ...hosts.map(rowOf)]));
      if (checked)
        say("", ...alignRows(checked.map((host) => [host.name, host.ok ? "ok" : "error", describeCheck(host)])));
    });

function describeCheck(host: CheckedHost): string {
  const { problem, found, lacks } = host;
  if (problem !== null) return oneLine(problem, 1000);
  const has = `has ${found.join(", ") || "none of the programs"}${describeConfining(host)}`;
  return lacks.length > 0 ? `lacks ${lacks.join(", ")}, which its workers need; ${has}` : has;
}

function describeConfining({ can_confine, confine_problem, needs }: CheckedHost): string {
  const isNeeded = needs.includes("bwrap");
  if (can_confine === null) return isNeeded ? "; no job started in time to try whether it can confine" : "";
  if (can_confine) return "; can confine";
  return `; ${isNeeded ? oneLine(confine_problem ?? "", 1000) : "cannot confine"}`;
}

function rowOf(host: ListedHost): string[] {
  const { name, kind, max_concurrent, workers } = host;
  return [name, kind, traitsOf(host).location(host), `${max_concurrent || "any"}`, listSome(workers, 4)];
}
