import { killAll, killWorker } from "../lib/engine/control/kill.ts";
import { isConfirmed } from "../lib/interfaces/cli/confirm.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { showStanding } from "../lib/interfaces/cli/standing.ts";
import { badInput, FleetError } from "../lib/system/errors.ts";
import { listSome } from "../lib/system/text/text.ts";

run(
  fleetCommand("kill")
    .argument("<id>", "a worker, or `all`, which also removes the tmux session and the registry entry")
    .option("--force", "do not ask before killing all")
    .option("--json", "print JSON")
    .action(async (root: string, id: string, options: JsonOption & { force?: boolean }) => {
      if (id !== "all")
        return showStanding(root, id, (await killWorker(root, id)) ? "Stopped:" : "Nothing to kill:", options);
      if (!options.force) await confirm(root);
      // This may run in a window of the session that it closes.
      process.on("SIGHUP", () => {});
      const killed = await killAll(root);
      if (options.json) return printJson({ fleet_root: root, killed });
      const victims = killed.length > 0 ? `Killed: ${listSome(killed, 20)}.` : "No worker was running.";
      say(`The fleet is stopped. ${victims}`);
    }),
);

async function confirm(root: string): Promise<void> {
  if (!process.stdin.isTTY) throw badInput("killing all needs --force where there is no terminal to ask on.");
  if (!(await isConfirmed(`Kill every worker in ${root}?`)))
    throw new FleetError("not confirmed, so nothing was killed.");
}
