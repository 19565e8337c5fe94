import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Fleet } from "../lib/engine/fleet.ts";
import { withPullRequestsRefreshed } from "../lib/engine/status/fleet-status.ts";
import { reportOf } from "../lib/engine/status/report.ts";
import { print, printJson, remark } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { renderReport } from "../lib/interfaces/render/report.ts";
import { badInput } from "../lib/system/errors.ts";
import { makeDir, statIfAny } from "../lib/system/fs/files.ts";

run(
  fleetCommand("report")
    .option("-o, --output <file>", "write it to a file")
    .option("--json", "print JSON instead of Markdown")
    .action(async (fleet: Fleet, { output, json }: JsonOption & { output?: string }) => {
      if (output && statIfAny(output)?.isDirectory())
        throw badInput(`--output takes a file, but ${output} is a folder. Try ${join(output, "report.md")}`);
      const snapshot = await withPullRequestsRefreshed(await fleet.snapshot());
      const report = reportOf(snapshot);
      if (!output || output === "-")
        return json ? printJson(report) : print([renderReport(report, snapshot.definition).trimEnd()]);
      makeDir(dirname(output));
      writeFileSync(output, json ? `${JSON.stringify(report, null, 2)}\n` : renderReport(report, snapshot.definition));
      remark(`Wrote ${output}`);
    }),
);
