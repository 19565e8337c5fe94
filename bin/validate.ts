import { launchNotes } from "../lib/engine/control/preflight.ts";
import { validateForStart } from "../lib/engine/control/validate.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import type { VarOption } from "../lib/interfaces/cli/var-option.ts";
import { varOption } from "../lib/interfaces/cli/var-option.ts";
import { messageOf } from "../lib/system/errors.ts";
import { plural } from "../lib/system/text/text.ts";

run(
  fleetCommand("validate")
    .addOption(varOption())
    .option("--json", "print JSON")
    .action(async (fleet: Fleet, { json, var: vars }: JsonOption & VarOption) => {
      try {
        const warnings: string[] = [];
        const pin = await validateForStart(fleet, { log: (text) => warnings.push(text) }, "preview", vars);
        const { name, workers, layers } = pin.definition;
        const notes = launchNotes(fleet.root, pin.definition, workers);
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
