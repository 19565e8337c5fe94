import type { Fleet } from "../lib/engine/fleet.ts";
import { fleetCommand, type JsonOption, milliseconds, run } from "../lib/interfaces/cli/program.ts";
import { waitAndShow } from "../lib/interfaces/cli/waiting.ts";

run(
  fleetCommand("wait")
    .argument("[id...]", "only these workers")
    .option("--timeout <duration>", "exit 124 after this long, such as 90, 5m or 2h", milliseconds)
    .option("--json", "print the status as JSON")
    .action((fleet: Fleet, ids: string[], { timeout, json }: JsonOption & { timeout?: number }) =>
      waitAndShow(fleet, { ids, timeoutMs: timeout, json }),
    ),
);
