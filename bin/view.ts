import type { Fleet } from "../lib/engine/fleet.ts";
import { print, printJson, printJsonLine } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run, wholeNumber } from "../lib/interfaces/cli/program.ts";
import { colorsFor } from "../lib/interfaces/render/colors.ts";
import { followView, view } from "../lib/interfaces/render/view.ts";

interface Options extends JsonOption {
  lines: number;
  follow?: boolean;
}

run(
  fleetCommand("view")
    .argument("<id>", "the worker")
    .option("-n, --lines <count>", "how many of the last lines", wholeNumber, 200)
    .option("-f, --follow", "go on until the attempt ends")
    .option("--json", "print JSON; with --follow, one line at a time")
    .action(async (fleet: Fleet, id: string, { lines, follow, json }: Options) => {
      const options = { lines, colors: colorsFor(json ? {} : process.stdout) };
      if (!follow) {
        const shown = await view(fleet, id, options);
        return json ? printJson(shown) : print(shown.lines);
      }
      const printAsJson = (more: string[]): void => {
        if (more.length > 0) printJsonLine({ worker: id, lines: more });
      };
      await followView(fleet, id, options, json ? printAsJson : print);
      process.exit();
    }),
);
