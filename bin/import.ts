import { importCommand } from "../lib/features/tickets/cli/import.ts";
import { run } from "../lib/interfaces/cli/program.ts";

run(importCommand());
