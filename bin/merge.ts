import { merge } from "../lib/engine/control/branches/merge.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, interruption, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { EXIT } from "../lib/system/errors.ts";

run(
  fleetCommand("merge")
    .argument("[id...]", "only these workers, whatever their outcome, or the members of these groups")
    .option("--into <branch>", "instead of each worker's merge_into")
    .option("--squash", "one commit for each worker, whatever its merge_strategy")
    .option("--json", "print JSON")
    .action(
      async (fleet: Fleet, ids: string[], { into, squash, json }: JsonOption & { into?: string; squash?: boolean }) => {
        const results = await merge(fleet, caller, { ids, into, squash, signal: interruption() });
        if (results.some(({ merged }) => !merged)) process.exitCode = EXIT.failed;
        if (json) return printJson(results);
        if (results.length === 0) say("Nothing to merge: no worker with a branch is DONE.");
        for (const { id, into, merged, reason, detail } of results)
          say(merged ? `${id}: merged into ${into}` : `${id}: not merged (${reason}): ${detail}`);
      },
    ),
);
