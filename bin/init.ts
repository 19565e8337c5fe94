import { init } from "../lib/features/setup/init.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { command, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { shellQuote } from "../lib/system/text/text.ts";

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
