import type { Command } from "commander";
import { Fleet } from "../lib/engine/fleet.ts";
import { fleetInCurrentFolder, locateFleet } from "../lib/engine/state-dir/names.ts";
import { impliedFleet } from "../lib/engine/state-dir/standing.ts";
import { fleetStatus } from "../lib/engine/status/fleet-status.ts";
import { print, printJson, remark } from "../lib/interfaces/cli/output.ts";
import { command, type JsonOption, run, stopPrintingWarnings } from "../lib/interfaces/cli/program.ts";

interface Options extends JsonOption {
  verbose?: boolean;
  watch?: boolean;
  all?: boolean;
}

const takesKeys = (): boolean => process.stdout.isTTY && process.stdin.isTTY && process.env.TERM !== "dumb";

run(
  command("status")
    .argument("[fleet]", "a registered name, a folder or a fleet.json", (given: string) => locateFleet(given))
    .option("-v, --verbose", "add tokens, dependencies and whole messages")
    .option("--watch", "redraw on every change; on a terminal, take keys (? lists them)")
    .option("--all", "show every registered fleet")
    .option("--json", "print JSON; with --watch, one line per change")
    .action(async (named: string | undefined, { verbose, watch, all, json }: Options, program: Command) => {
      const opensCockpit = watch && !json && !verbose && takesKeys();
      // Without a fleet the cockpit shows all of them, in a fleet's folder too.
      const root = all ? named : (named ?? impliedFleet() ?? (opensCockpit ? undefined : fleetInCurrentFolder()));
      const scope = { folders: root ? [root] : [], registered: all || !root };
      if (opensCockpit) {
        // If the fleet cannot be read at all, fail here instead of opening the screen.
        if (root) await fleetStatus(new Fleet(root));
        const { runCockpit } = await import("../lib/interfaces/tui/cockpit.ts");
        stopPrintingWarnings();
        await runCockpit(scope, remark);
        process.exit();
      }
      const details = verbose ? (await import("../lib/interfaces/render/status-details.ts")).workerDetails : undefined;
      if (all) return (await import("../lib/interfaces/cli/watching.ts")).showAll(scope, { details, watch, json });
      if (!root) return program.error("error: missing required argument 'fleet'. Name one, or give --all.");
      if (watch)
        return (await import("../lib/interfaces/cli/watching.ts")).watchStatus(new Fleet(root), { details, json });
      const status = await fleetStatus(new Fleet(root));
      if (json) return printJson(status);
      const { renderStatus } = await import("../lib/interfaces/render/status-table.ts");
      print(renderStatus(status, { stream: process.stdout, details }));
    }),
);
