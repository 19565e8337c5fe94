import { Fleet } from "../../engine/fleet.ts";
import { describeFailure } from "../../system/fs/files.ts";
import { monotonicMs } from "../../system/process/process.ts";
import { colorsFor } from "../render/colors.ts";
import { view } from "../render/view.ts";
import type { Row, Target } from "./rows.ts";

const LINES = 1000;

/** The delay before the first read, so that rows which the selection only passes over are not read. */
const SETTLE_MS = 60;

/** The minimum pause between two reads: in milliseconds, and as a multiple of the time that the last read took. */
const PACE = { running: [300, 8], resting: [2000, 100] } as const;

/**
 * Keeps reading the selected worker's output. Call the returned function with the selected row, as often as you like.
 */
export function followTail(onLines: (target: Target, lines: string[]) => void): (row: Row | undefined) => void {
  let followed = "";
  let timer: NodeJS.Timeout | undefined;

  return (row) => {
    const worker = row?.kind === "worker" ? row.worker : undefined;
    const wanted = JSON.stringify([row?.root, row?.id, worker?.status, worker?.reason, worker?.attempts]);
    if (wanted === followed) return;
    followed = wanted;
    clearTimeout(timer);
    timer = undefined;
    if (!row || !worker) return;
    const [leastMs, factor] = PACE[worker.step === null ? "resting" : "running"];
    const fleet = new Fleet(row.root);

    const readIn = (ms: number): void => {
      const own = setTimeout(async () => {
        const began = monotonicMs();
        const lines = await view(fleet, worker.id, { lines: LINES, colors: colorsFor({}) }).then(
          (seen) => seen.lines,
          (error) => [`error: ${describeFailure(error)}`],
        );
        if (timer !== own) return;
        readIn(Math.max(leastMs, factor * (monotonicMs() - began)));
        onLines(row, lines);
      }, ms);
      timer = own;
    };
    readIn(SETTLE_MS);
  };
}
