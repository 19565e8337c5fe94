import { installSkill } from "../lib/features/setup/skill.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { command, type JsonOption, run } from "../lib/interfaces/cli/program.ts";

const RESULTS = {
  installed: "installed",
  replaced: "replaced (the earlier one is SKILL.md.bak)",
  unchanged: "up to date",
};

run(
  command("install-skill")
    .argument("[agents...]", "claude, codex or gemini; default: all three")
    .option("--json", "print JSON")
    .action((agents: string[], { json }: JsonOption) => {
      const installed = installSkill(agents);
      if (json) return printJson(installed);
      say(...installed.map(({ agent, path, result }) => `${agent}: ${RESULTS[result]}: ${path}`));
    }),
);
