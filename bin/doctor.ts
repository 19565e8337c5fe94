import { examine, pruneRegistry } from "../lib/features/setup/doctor.ts";
import { checkLines } from "../lib/interfaces/cli/checks.ts";
import { print, printJson } from "../lib/interfaces/cli/output.ts";
import { command, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { EXIT } from "../lib/system/errors.ts";

run(
  command("doctor")
    .option("--prune", "first remove the registry entries whose folders are gone")
    .option("--json", "print JSON")
    .action(async ({ prune, json }: JsonOption & { prune?: boolean }) => {
      if (prune) await pruneRegistry();
      const checks = await examine();
      const ok = checks.every(({ status }) => status !== "error");
      process.exitCode = ok ? 0 : EXIT.failed;
      if (json) printJson({ ok, checks });
      else print(checks.flatMap(checkLines));
    }),
);
