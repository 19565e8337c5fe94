import { backlogCommand } from "../lib/features/backlog/cli/backlog.ts";
import { run } from "../lib/interfaces/cli/program.ts";

run(backlogCommand());
