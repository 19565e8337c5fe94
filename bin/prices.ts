import { pricesCommand } from "../lib/features/setup/cli/prices.ts";
import { run } from "../lib/interfaces/cli/program.ts";

run(pricesCommand());
