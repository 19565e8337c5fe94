import type { Journal } from "../../engine/journal/journal.ts";
import type { Pin } from "../../engine/state-dir/pin.ts";
import { lookAt } from "../../engine/status/look.ts";
import { statusOf } from "../../engine/status/status.ts";
import { oneLine } from "../../system/text/text.ts";
import { openScreen, type Screen } from "./screen.ts";

/** Drawing waits a little, so that it never delays a start and a burst of changes costs one frame. */
const FRAME_MS = 250;

/** The live table in the monitor window. */
export class Display {
  readonly #screen: Screen = openScreen(process.stdout, { clears: true });
  #timer: NodeJS.Timeout | undefined;
  #warning: string[] = [];

  constructor(
    readonly journal: Journal,
    readonly pin: (journalId: string | null) => Pin | undefined,
  ) {
    process.stdout.on("error", () => {}).on("resize", () => this.drawSoon());
  }

  /** Shown under the next frame. */
  warn(text: string): void {
    this.#warning = [`The supervisor cannot go on, and keeps trying: ${oneLine(text)}`];
    this.drawSoon();
  }

  drawSoon(): void {
    this.#timer ??= setTimeout(() => void this.#draw(), FRAME_MS);
  }

  async drawLast(): Promise<void> {
    clearTimeout(this.#timer);
    await this.#draw();
  }

  async #draw(): Promise<void> {
    try {
      const { renderStatus } = await import("./status-table.ts");
      const state = this.journal.read();
      const pin = this.pin(state.id);
      if (!pin) return;
      const { rows } = process.stdout;
      const status = statusOf(lookAt(this.journal.root, pin, state));
      // tmux scrolls by a line when it notes that the pane's program has ended.
      const lines = renderStatus(status, { stream: process.stdout, height: rows - 2 - this.#warning.length });
      this.#screen.draw(["", ...lines, ...this.#warning]);
    } catch {
      // The table is a courtesy: the fleet goes on without it.
    } finally {
      [this.#timer, this.#warning] = [undefined, []];
    }
  }
}
