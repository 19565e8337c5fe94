import { print, printJson } from "../lib/cli/output.ts";
import { command, type JsonOption, run } from "../lib/cli/program.ts";
import { type Check, examine, pruneRegistry } from "../lib/operations/doctor.ts";
import { colorsFor } from "../lib/render/colors.ts";
import { EXIT } from "../lib/system/errors.ts";
import { stripControl } from "../lib/system/text.ts";

const PAINTS = { ok: "green", absent: "dim", warning: "yellow", error: "red" } as const;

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
      else print(checks.flatMap(linesOf));
    }),
);

function linesOf({ name, status, detail, fix }: Check): string[] {
  const [first, ...rest] = stripControl(fix ? `${detail}\nfix: ${fix}` : detail).split("\n");
  const label = `${colorsFor(process.stdout)[PAINTS[status]](status.padEnd(9))}${name.padEnd(14)}`;
  return [`${label}${first}`, ...rest.map((line) => `${" ".repeat(23)}${line}`)];
}
