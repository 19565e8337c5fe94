import { unsettledIn, type Waited, type WaitOptions, waitFor } from "../../engine/control/wait.ts";
import type { Fleet } from "../../engine/fleet.ts";
import { isSettledWait } from "../../engine/scheduler/waits.ts";
import type { FleetSnapshot } from "../../engine/status/snapshot.ts";
import { statusOf } from "../../engine/status/status.ts";
import { workerStatus } from "../../engine/status/worker-status.ts";
import { EXIT } from "../../system/errors.ts";
import { sleep } from "../../system/process/process.ts";
import { listSome } from "../../system/text/text.ts";
import { openScreen } from "../render/screen.ts";
import { print, printJson, remark } from "./output.ts";

export const EXIT_CODES: Record<Waited["end"], number> = {
  done: 0,
  "not-done": EXIT.failed,
  stranded: EXIT.failed,
  "timed-out": EXIT.timedOut,
};

const FRAME_MS = 100;

/**
 * Waits, and then prints the status, for `wait` and `launch --wait`. Meanwhile a terminal shows a live table. Without
 * one, stderr says what blocks the workers.
 */
export async function waitAndShow(fleet: Fleet, options: WaitOptions & { json?: boolean }): Promise<void> {
  const { renderStatus } = await import("../render/status-table.ts");
  const { stdout } = process;
  const screen = stdout.isTTY && !options.json ? openScreen(stdout) : undefined;
  const printed = new Set<string>();
  const { end, snapshot } = await waitFor(fleet, options, (snapshot) => {
    if (!screen) return newBlockReasons(snapshot, printed).forEach(remark);
    screen.draw(renderStatus(statusOf(snapshot), { stream: stdout, height: stdout.rows - 1 }));
    return sleep(FRAME_MS);
  });

  const status = statusOf(snapshot);
  process.exitCode = EXIT_CODES[end];
  screen?.draw([]);
  if (options.json) printJson(status);
  else print(renderStatus(status, { stream: stdout }));
  const advice = status.attention.find(({ worker }) => worker === null);
  if (end === "stranded" && advice)
    remark(`${advice.text}, so there is nothing to wait for. Go on with: ${advice.command}`);
  if (end === "timed-out")
    remark(`The time ran out, waiting for ${listSome(unsettledIn(snapshot, options.ids)) || "on_complete_hook"}.`);
}

/** Says why workers are BLOCKED, once for each cause that is not in `printed` yet. */
export function newBlockReasons(snapshot: FleetSnapshot, printed: Set<string>): string[] {
  return snapshot.definition.workers.flatMap((worker) => {
    const wait = snapshot.plan.waits.get(worker.id);
    if (wait?.status !== "BLOCKED" || isSettledWait(wait) || printed.has(wait.cause)) return [];
    printed.add(wait.cause);
    return `Waiting: ${worker.id} is BLOCKED ${wait.cause}: ${workerStatus(worker, snapshot, undefined).detail}`;
  });
}
