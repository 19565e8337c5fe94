import { relaunchWorker } from "../lib/engine/control/relaunch.ts";
import { remark } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { showStanding } from "../lib/interfaces/cli/standing.ts";

run(
  fleetCommand("relaunch-worker")
    .argument("<id>", "the one worker to run again")
    .option("--continue", "go on in the same conversation, with a new cap")
    .option("--message <text>", "what to say to it, with --continue")
    .option("--fresh", "start over in a new workspace; the old branch is kept under another name")
    .option("--json", "print the worker's status as JSON")
    .action(
      async (
        root: string,
        id: string,
        options: JsonOption & { continue?: boolean; message?: string; fresh?: boolean },
      ) => {
        await relaunchWorker(
          root,
          id,
          { continues: options.continue, message: options.message, isFresh: options.fresh },
          remark,
        );
        await showStanding(root, id, "Relaunched:", options);
      },
    ),
);
