import { print, printJson } from "../lib/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/cli/program.ts";
import { fleetStatus } from "../lib/operations/status.ts";

interface Options extends JsonOption {
  verbose?: boolean;
  watch?: boolean;
}

run(
  fleetCommand("status")
    .option("-v, --verbose", "add tokens, dependencies and whole messages")
    .option("--watch", "redraw on every change, until Ctrl-C")
    .option("--json", "print JSON; with --watch, one line per change")
    .action(async (root: string, { verbose, watch, json }: Options) => {
      if (watch) return (await import("../lib/cli/watching.ts")).watchStatus(root, { verbose, json });
      const status = await fleetStatus(root);
      if (json) return printJson(status);
      const { renderStatus } = await import("../lib/render/status-table.ts");
      print(renderStatus(status, { stream: process.stdout, verbose }));
    }),
);
