import type { Command } from "commander";
import { printJson, remark, say } from "../../../interfaces/cli/output.ts";
import { command, type JsonOption } from "../../../interfaces/cli/program.ts";
import { type VarOption, varOption } from "../../../interfaces/cli/var-option.ts";
import { shellQuote } from "../../../system/text/text.ts";
import { init } from "../init.ts";
import { initFrom, RECIPES } from "../init-from.ts";

export const initCommand = (): Command =>
  command("init")
    .argument("[folder]", "where to write it", ".")
    .option("--from <recipe or folder>", `copy another fleet, or a recipe: ${RECIPES.join(", ")}`)
    .addOption(varOption())
    .option("--json", "print JSON")
    .action(async (folder: string, { from, var: vars, json }: JsonOption & VarOption & { from?: string }) => {
      const copy = from === undefined ? undefined : await initFrom(folder, from, vars ?? {}, remark);
      const written = copy?.root ?? init(folder, vars);
      if (json) return printJson({ fleet: written });
      const root = shellQuote(written);
      const what = copy ? `the fleet ${copy.name}, from ${copy.origin}` : "a starter fleet";
      const missing = (copy?.missingVars ?? []).map((name) => ` --var ${name}=VALUE`).join("");
      say(
        `Wrote ${what}. Edit fleet.json and workers/*/prompt.md in ${root}, then:`,
        `  fleet launch ${root}${missing} --dry-run`,
        `  fleet launch ${root}${missing}`,
      );
    });
