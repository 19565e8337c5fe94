import { recallCommand } from "../lib/features/recall/cli/recall.ts";
import { run } from "../lib/interfaces/cli/program.ts";

run(recallCommand());
