import type { AgentEvent } from "../../engine/providers/agent-events.ts";
import { type Colors, colorsFor } from "./colors.ts";
import { linesOfEvent, stderrLine } from "./transcript.ts";

const FLUSH_MS = 40;

/** A terminal is slower than an agent can print, and must not hold up the meter. */
const MOST_PENDING = 400;

/** The runner's terminal. */
export class Pane {
  readonly colors: Colors = colorsFor(process.stdout);
  /** Put into words only when shown, since a flood is mostly skipped. */
  #pending: (() => string[])[] = [];
  #skipped = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly isPlainText: boolean) {}

  show(...lines: string[]): void {
    this.#queue(() => lines);
  }

  showEvent(event: AgentEvent): void {
    if (["identity", "working", "response", "totals", "result"].includes(event.type)) return;
    this.#queue(() => linesOfEvent(event, this.colors, this.isPlainText));
  }

  showStderr(line: string): void {
    this.#queue(() => [stderrLine(line, this.colors)]);
  }

  flush(): void {
    clearTimeout(this.#timer);
    const gap =
      this.#skipped > 0 ? [this.colors.dim(`… ${this.#skipped} lines skipped here; session.jsonl has them`)] : [];
    const lines = [...gap, ...this.#pending.flatMap((render) => render())];
    [this.#pending, this.#skipped, this.#timer] = [[], 0, undefined];
    if (lines.length > 0) process.stdout.write(`${lines.join("\n")}\n`);
  }

  #queue(render: () => string[]): void {
    if (this.#pending.push(render) > 2 * MOST_PENDING) this.#skipped += this.#pending.splice(0, MOST_PENDING).length;
    this.#timer ??= setTimeout(() => this.flush(), FLUSH_MS);
  }
}
