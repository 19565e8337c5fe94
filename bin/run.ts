import { fleetCommand, milliseconds, run } from "../lib/interfaces/cli/program.ts";
import { runAndShow } from "../lib/interfaces/cli/running.ts";
import { varOption } from "../lib/interfaces/cli/var-option.ts";

run(
  fleetCommand("run")
    .addOption(varOption())
    .option("--timeout <duration>", "kill the workers and exit 124 after this long, such as 90, 5m or 2h", milliseconds)
    .option("--report <file>", "write the report there, however the run ends; JSON if the name ends in .json")
    .option("--json", "print the last status as JSON, and the progress on stderr")
    .action(runAndShow),
);
