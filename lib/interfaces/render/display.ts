import type { Fleet } from "../../engine/fleet.ts";
import { warn } from "../../engine/state-dir/warnings.ts";
import { takeSnapshot } from "../../engine/status/snapshot.ts";
import { statusOf } from "../../engine/status/status.ts";
import type { MonitorDisplay } from "../../engine/supervisor/listener.ts";
import { describeFailure } from "../../system/fs/files.ts";
import { oneLine } from "../../system/text/text.ts";
import { openScreen } from "./screen.ts";

/** Drawing waits a little, so that it never delays a start and a burst of changes costs one frame. */
const FRAME_MS = 250;

/** Returns the live table that the supervisor shows in the monitor window. */
export function monitorDisplay(fleet: Fleet): MonitorDisplay {
  const { stdout } = process;
  const screen = openScreen(stdout, { clears: true });
  let timer: NodeJS.Timeout | undefined;
  let problem: string[] = [];

  async function draw(): Promise<void> {
    try {
      const { renderStatus } = await import("./status-table.ts");
      const pin = fleet.pin();
      if (!pin) return;
      const status = statusOf(takeSnapshot(fleet.root, pin, fleet.journal.read()));
      // tmux scrolls by a line when it notes that the pane's program has ended.
      const lines = renderStatus(status, { stream: stdout, height: stdout.rows - 2 - problem.length });
      screen.draw(["", ...lines, ...problem]);
    } catch (error) {
      warn(`could not draw the monitor of ${fleet.root}: ${describeFailure(error)}`);
    } finally {
      timer = undefined;
      problem = [];
    }
  }

  function drawSoon(): void {
    timer ??= setTimeout(() => void draw(), FRAME_MS);
  }

  // A write fails only once the window is closed, and SIGHUP tells the supervisor of that.
  stdout.on("error", () => {}).on("resize", drawSoon);
  return {
    drawSoon,
    drawLast() {
      clearTimeout(timer);
      return draw();
    },
    showProblem(text) {
      problem = [`The supervisor cannot go on, and keeps trying: ${oneLine(text)}`];
      drawSoon();
    },
  };
}
