import { installSkillCommand } from "../lib/features/setup/cli/install-skill.ts";
import { run } from "../lib/interfaces/cli/program.ts";

run(installSkillCommand());
