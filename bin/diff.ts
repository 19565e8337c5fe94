import { diff } from "../lib/engine/control/branches/diff.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { print, printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";

run(
  fleetCommand("diff")
    .argument("[id]", "only this worker")
    .option("--stat", "only which files changed, and by how much")
    .option("--json", "print JSON")
    .action(async (fleet: Fleet, id: string | undefined, { stat, json }: JsonOption & { stat?: boolean }) => {
      const diffs = await diff(fleet, id, { stat });
      if (json) return printJson(diffs);
      const changed = diffs.filter((each) => each.diff);
      if (changed.length === 0) remark("Nothing has changed.");
      for (const each of changed) {
        if (id === undefined) say(`# ${each.id}, on ${each.branch}`);
        // A pipe gets the diff unchanged, so that `git apply` can read it.
        if (process.stdout.isTTY) say(each.diff);
        else print([each.diff]);
      }
    }),
);
