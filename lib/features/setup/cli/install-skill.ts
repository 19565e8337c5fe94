import type { Command } from "commander";
import { printJson, say } from "../../../interfaces/cli/output.ts";
import { command, type JsonOption } from "../../../interfaces/cli/program.ts";
import { installSkill } from "../skill.ts";

const RESULTS = {
  installed: "installed",
  replaced: "replaced (the earlier one is SKILL.md.bak)",
  unchanged: "up to date",
};

export const installSkillCommand = (): Command =>
  command("install-skill")
    .argument("[agents...]", "claude, codex or gemini; default: all three")
    .option("--json", "print JSON")
    .action((agents: string[], { json }: JsonOption) => {
      const installed = installSkill(agents);
      if (json) return printJson(installed);
      say(...installed.map(({ agent, path, result }) => `${agent}: ${RESULTS[result]}: ${path}`));
    });
