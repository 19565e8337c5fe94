import { withPullRequestsRefreshed } from "../operations/status.ts";
import { watchFleet } from "../operations/wait.ts";
import { openScreen } from "../render/screen.ts";
import { renderStatus } from "../render/status-table.ts";
import { type FleetStatus, statusOf } from "../status/status.ts";
import { sleep } from "../system/process.ts";
import { print, printJsonLine } from "./output.ts";

const FRAME_MS = 100;

/** Only a terminal can be redrawn. Anything else gets the status anew when more than the time has changed. */
export async function watchStatus(root: string, { verbose = false, json = false }): Promise<void> {
  const { stdout } = process;
  const screen = stdout.isTTY && !json ? openScreen(stdout, { clears: true }) : undefined;
  let shown = "";
  for await (const look of watchFleet(root)) {
    const status = statusOf(await withPullRequestsRefreshed(look));
    const gist = gistOf(status);
    if (screen) screen.draw(renderStatus(status, { stream: stdout, verbose, height: stdout.rows - 1 }));
    else if (gist !== shown && json) printJsonLine(status);
    else if (gist !== shown) print([...renderStatus(status, { stream: stdout, verbose }), ""]);
    shown = gist;
    await sleep(FRAME_MS);
  }
}

const TICKING = new Set([
  "timestamp",
  "elapsed",
  "elapsed_seconds",
  "last_activity",
  "last_activity_at",
  "detail",
  "attention",
]);

const gistOf = (status: FleetStatus): string =>
  JSON.stringify(status, (key, value) => (TICKING.has(key) ? undefined : value));
