import { initCommand } from "../lib/features/setup/cli/init.ts";
import { run } from "../lib/interfaces/cli/program.ts";

run(initCommand());
