import { type Cleaned, clean } from "../lib/engine/control/branches/clean.ts";
import { cleanAll } from "../lib/engine/control/branches/clean-all.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { badInput, EXIT } from "../lib/system/errors.ts";

function print(results: Cleaned[]): void {
  if (results.length === 0) say("No workspace or branch is left to clean.");
  for (const { id, removed, kept, why } of results) {
    if (removed.length > 0) say(`${id}: removed ${removed.join(" and ")}`);
    if (why) say(kept.length > 0 ? `${id}: kept ${kept.join(" and ")}, since ${why}` : `${id}: ${why}`);
  }
}

run(
  fleetCommand("clean")
    .argument("[id...]", "only these workers, or the members of these groups")
    .option("--force", "also remove the workspaces of unmerged work, which is committed and keeps its branch")
    .option("--all", "also remove a finished fleet's tmux session and name, and its merge branch once that is merged")
    .option("--json", "print JSON")
    .action(
      async (fleet: Fleet, ids: string[], { force, all, json }: JsonOption & { force?: boolean; all?: boolean }) => {
        if (all && ids.length > 0) throw badInput("--all is for the whole fleet, so it takes no worker's id.");
        const report = (results: Cleaned[]): void => {
          if (results.some(({ failed }) => failed)) process.exitCode = EXIT.failed;
          (json ? printJson : print)(results);
        };
        if (all) await cleanAll(fleet, caller, { force, report });
        else report(await clean(fleet, caller, { force, ids }));
      },
    ),
);
