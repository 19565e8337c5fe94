import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { withPullRequestsRefreshed } from "../lib/engine/status/fleet-status.ts";
import { FleetReader } from "../lib/engine/status/reader.ts";
import { reportOf } from "../lib/engine/status/report.ts";
import { print, printJson, remark } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { renderReport } from "../lib/interfaces/render/report.ts";
import { badInput } from "../lib/system/errors.ts";
import { statIfAny } from "../lib/system/fs/files.ts";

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
