import { clean } from "../lib/engine/control/branches/clean.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { EXIT } from "../lib/system/errors.ts";

run(
  fleetCommand("clean")
    .option("--force", "also remove the workspaces of unmerged work, which is committed and keeps its branch")
    .option("--json", "print JSON")
    .action(async (fleet: Fleet, { force, json }: JsonOption & { force?: boolean }) => {
      const results = await clean(fleet, caller, { force });
      if (results.some(({ failed }) => failed)) process.exitCode = EXIT.failed;
      if (json) return printJson(results);
      if (results.length === 0) say("No workspace or branch is left to clean.");
      for (const { id, removed, kept, why } of results) {
        if (removed.length > 0) say(`${id}: removed ${removed.join(" and ")}`);
        if (why) say(kept.length > 0 ? `${id}: kept ${kept.join(" and ")}, since ${why}` : `${id}: ${why}`);
      }
    }),
);
