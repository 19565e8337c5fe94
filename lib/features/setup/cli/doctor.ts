import type { Command } from "commander";
import { print, printJson } from "../../../interfaces/cli/output.ts";
import { command, type JsonOption } from "../../../interfaces/cli/program.ts";
import { EXIT } from "../../../system/errors.ts";
import { pruneRegistry, runAllChecks } from "../doctor.ts";
import { checkLines } from "./check-lines.ts";

export const doctorCommand = (): Command =>
  command("doctor")
    .option("--prune", "first remove the registry entries whose folders are gone")
    .option("--json", "print JSON")
    .action(async ({ prune, json }: JsonOption & { prune?: boolean }) => {
      if (prune) await pruneRegistry();
      const checks = await runAllChecks();
      const ok = checks.every(({ status }) => status !== "error");
      process.exitCode = ok ? 0 : EXIT.failed;
      if (json) printJson({ ok, checks });
      else print(checks.flatMap(checkLines));
    });
