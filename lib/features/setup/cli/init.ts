import type { Command } from "commander";
import { printJson, say } from "../../../interfaces/cli/output.ts";
import { command, type JsonOption } from "../../../interfaces/cli/program.ts";
import { shellQuote } from "../../../system/text/text.ts";
import { init } from "../init.ts";

export const initCommand = (): Command =>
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
    });
