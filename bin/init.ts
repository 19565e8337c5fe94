import { printJson, say } from "../lib/cli/output.ts";
import { command, type JsonOption, run } from "../lib/cli/program.ts";
import { init } from "../lib/operations/init.ts";
import { shellQuote } from "../lib/system/text.ts";

run(
  command("init")
    .argument("[folder]", "where to write it", ".")
    .option("--json", "print JSON")
    .action((folder: string, { json }: JsonOption) => {
      const written = init(folder);
      if (json) return printJson({ fleet: written });
      const root = shellQuote(written);
      say(
        `Wrote a starter fleet. Edit fleet.json and workers/*/prompt.md in ${root}, then:`,
        `  fleet launch ${root} --dry-run`,
        `  fleet launch ${root}`,
      );
    }),
);
