import { askCommand } from "../lib/features/ask/cli/ask.ts";
import { run } from "../lib/interfaces/cli/program.ts";

run(askCommand());
