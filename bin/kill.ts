import { killAll, killWorker } from "../lib/engine/control/kill.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { isConfirmed } from "../lib/interfaces/cli/confirm.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { showWorker } from "../lib/interfaces/cli/worker-outcome.ts";
import { badInput, FleetError } from "../lib/system/errors.ts";
import { listSome } from "../lib/system/text/text.ts";

run(
  fleetCommand("kill")
    .argument("<id>", "a worker, or `all`, which also removes the tmux session and the registry entry")
    .option("--force", "do not ask before killing all")
    .option("--json", "print JSON")
    .action(async (fleet: Fleet, id: string, options: JsonOption & { force?: boolean }) => {
      if (id !== "all")
        return showWorker(fleet, id, (await killWorker(fleet, caller, id)) ? "Stopped:" : "Nothing to kill:", options);
      if (!options.force) await confirm(fleet);
      // This may run in a window of the session that it closes.
      process.on("SIGHUP", () => {});
      const killed = await killAll(fleet, caller);
      if (options.json) return printJson({ fleet_root: fleet.root, killed });
      const outcome = killed.length > 0 ? `Killed: ${listSome(killed, 20)}.` : "No worker was running.";
      say(`The fleet is stopped. ${outcome}`);
    }),
);

async function confirm(fleet: Fleet): Promise<void> {
  if (!process.stdin.isTTY) throw badInput("killing all needs --force where there is no terminal to ask on.");
  if (!(await isConfirmed(`Kill every worker in ${fleet.root}?`)))
    throw new FleetError("not confirmed, so nothing was killed.");
}
