import { say } from "../lib/cli/output.ts";
import { command, run } from "../lib/cli/program.ts";
import { init } from "../lib/operations/init.ts";
import { shellQuote } from "../lib/system/text.ts";

run(
  command("init")
    .argument("[folder]", "where to write it", ".")
    .action((folder: string) => {
      const root = shellQuote(init(folder));
      say(
        `Wrote a starter fleet. Edit fleet.json and workers/*/prompt.md in ${root}, then:`,
        `  fleet launch ${root} --dry-run`,
        `  fleet launch ${root}`,
      );
    }),
);
