import { printJson, remark, say } from "../lib/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/cli/program.ts";
import { launchNotes } from "../lib/operations/preflight.ts";
import { readStrictly } from "../lib/store/validated.ts";
import { messageOf } from "../lib/system/errors.ts";
import { plural } from "../lib/system/text.ts";

run(
  fleetCommand("validate")
    .option("--json", "print JSON")
    .action((root: string, { json }: JsonOption) => {
      try {
        const { pin, warnings } = readStrictly(root);
        const { name, workers, layers } = pin.definition;
        const notes = launchNotes(root, pin.definition, workers);
        [...warnings, ...notes].forEach(remark);
        if (json)
          printJson({ valid: true, fleet_name: name, workers: workers.length, layers: layers.length, warnings, notes });
        else say(`${name} is valid: ${plural(workers.length, "worker")} in ${plural(layers.length, "layer")}.`);
      } catch (error) {
        if (json) printJson({ valid: false, error: messageOf(error) });
        throw error;
      }
    }),
);
