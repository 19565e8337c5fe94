import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { print, printJson, remark } from "../lib/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/cli/program.ts";
import { withPullRequestsRefreshed } from "../lib/operations/status.ts";
import { renderReport } from "../lib/render/report.ts";
import { FleetReader } from "../lib/status/reader.ts";
import { reportOf } from "../lib/status/report.ts";
import { badInput } from "../lib/system/errors.ts";
import { statIfAny } from "../lib/system/files.ts";

run(
  fleetCommand("report")
    .option("-o, --output <file>", "write it to a file")
    .option("--json", "print JSON instead of Markdown")
    .action(async (root: string, { output, json }: JsonOption & { output?: string }) => {
      if (output && statIfAny(output)?.isDirectory())
        throw badInput(`--output takes a file, but ${output} is a folder. Try ${join(output, "report.md")}`);
      const look = await withPullRequestsRefreshed(await new FleetReader(root).look());
      const report = reportOf(look);
      if (!output || output === "-")
        return json ? printJson(report) : print([renderReport(report, look.definition).trimEnd()]);
      mkdirSync(dirname(output), { recursive: true });
      writeFileSync(output, json ? `${JSON.stringify(report, null, 2)}\n` : renderReport(report, look.definition));
      remark(`Wrote ${output}`);
    }),
);
