import { StringDecoder } from "node:string_decoder";
import { diff, openDiffs } from "../lib/engine/control/branches/diff.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { describeLeftOut } from "../lib/engine/git/patch.ts";
import { printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { codeOf } from "../lib/system/errors.ts";
import { stripControl } from "../lib/system/text/text.ts";

const MAX_JSON_PATCH_BYTES = 100_000_000;

/** A pipe gets the patch unchanged, so that `git apply` can read it. A terminal gets no control characters. */
async function printPatch(chunks: AsyncIterable<Buffer>): Promise<void> {
  const { stdout } = process;
  const decoder = new StringDecoder();
  for await (const chunk of chunks) {
    const data = stdout.isTTY ? stripControl(decoder.write(chunk)) : chunk;
    const error = await new Promise((resolve) => stdout.write(data, resolve));
    if (codeOf(error) === "EPIPE" || codeOf(error) === "ECONNRESET") process.exit();
    if (error) throw error;
  }
}

run(
  fleetCommand("diff")
    .argument("[id]", "only this worker, or the members of this group")
    .option("--stat", "only which files changed, and by how much")
    .option("--json", "print JSON")
    .action(async (fleet: Fleet, id: string | undefined, { stat, json }: JsonOption & { stat?: boolean }) => {
      if (json) return printJson(await diff(fleet, id, { stat, maxBytes: MAX_JSON_PATCH_BYTES }));
      const changed = (await openDiffs(fleet, id, { stat })).filter((each) => each.files_changed.length > 0);
      if (changed.length === 0) remark("Nothing has changed.");
      // `printPatch` handles a failed write. Without a listener, the stream would also throw it.
      process.stdout.on("error", () => {});
      for (const each of changed) {
        if (each.id !== id) say(`# ${each.id}, on ${each.branch}`);
        await printPatch(each.read());
        // Whoever pipes the patch away does not see its first line.
        if (each.large_files.length > 0 && !stat && !process.stdout.isTTY)
          remark(`${each.id}: ${describeLeftOut(each.large_files)}`);
      }
    }),
);
