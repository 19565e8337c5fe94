import type { Fleet } from "../../engine/fleet.ts";
import { changeKeyOf } from "../../engine/status/change-key.ts";
import { withPullRequestsRefreshed } from "../../engine/status/fleet-status.ts";
import { overview, type Scope, watchOverview } from "../../engine/status/overview.ts";
import type { FleetStatus, Overview } from "../../engine/status/schemas/fleet.ts";
import { statusOf } from "../../engine/status/status.ts";
import { watchFleet } from "../../engine/status/watch.ts";
import { sleep } from "../../system/process/process.ts";
import { oneLine } from "../../system/text/text.ts";
import { openScreen } from "../render/screen.ts";
import { renderStatus, type TableOptions } from "../render/status-table.ts";
import { print, printJson, printJsonLine } from "./output.ts";

const FRAME_MS = 100;

interface Format {
  details?: TableOptions["details"];
  json?: boolean;
}

export async function watchStatus(fleet: Fleet, format: Format): Promise<void> {
  const show = statusPrinter(renderStatus, format);
  for await (const snapshot of watchFleet(fleet)) {
    show(statusOf(await withPullRequestsRefreshed(snapshot)));
    await sleep(FRAME_MS);
  }
}

export async function showAll(scope: Scope, { watch, ...format }: Format & { watch?: boolean }): Promise<void> {
  if (watch) return watchOverview(scope, statusPrinter(renderOverview, format), new AbortController().signal);
  const seen = await overview(scope);
  if (format.json) printJson(seen);
  else print(renderOverview(seen, { stream: process.stdout, details: format.details }));
}

/** The fleets share the height evenly. */
function renderOverview({ fleets, unreadable }: Overview, options: TableOptions): string[] {
  const { height = Number.POSITIVE_INFINITY } = options;
  const share = Math.max(1, Math.floor((height + 1 - 2 * unreadable.length) / fleets.length) - 1);
  const blocks = [
    ...fleets.map((fleet) => renderStatus(fleet, { ...options, height: share })),
    ...unreadable.map(({ fleet_name, error }) => [oneLine(`${fleet_name} · unreadable: ${error}`, 1000)]),
  ];
  if (blocks.length === 0) return ["No fleet is registered. `fleet launch` registers one."];
  return blocks.flatMap((lines, index) => (index > 0 ? ["", ...lines] : lines)).slice(0, height);
}

/**
 * Returns a function that shows a status. A terminal is redrawn. Any other output gets the status again whenever more
 * than the time has changed.
 */
function statusPrinter<Seen extends FleetStatus | Overview>(
  render: (seen: Seen, options: TableOptions) => string[],
  { details, json }: Format,
): (seen: Seen) => void {
  const { stdout } = process;
  const screen = stdout.isTTY && !json ? openScreen(stdout, { clears: true }) : undefined;
  let shown = "";
  return (seen) => {
    const changeKey = changeKeyOf(seen);
    if (screen) screen.draw(render(seen, { stream: stdout, details, height: stdout.rows - 1 }));
    else if (changeKey !== shown && json) printJsonLine(seen);
    else if (changeKey !== shown) print([...render(seen, { stream: stdout, details }), ""]);
    shown = changeKey;
  };
}
