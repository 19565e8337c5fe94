import { planCommand } from "../lib/features/planner/cli/plan.ts";
import { run } from "../lib/interfaces/cli/program.ts";

run(planCommand());
