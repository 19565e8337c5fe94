import type { Worker } from "../../engine/definition/definition.ts";
import type { AgentEvent } from "../../engine/providers/agent-events.ts";
import { providerNamed } from "../../engine/providers/catalog.ts";
import type { Display } from "../../engine/runner/display.ts";
import { colorsFor } from "./colors.ts";
import { costLines, footerLines, headerLines, linesOfEvent, stderrLine } from "./transcript.ts";

const FLUSH_MS = 40;

/** An agent can print faster than a terminal can draw. At twice this many waiting entries, the older half is skipped. */
const MAX_PENDING = 400;

const HIDDEN_EVENTS: AgentEvent["type"][] = ["identity", "working", "response", "totals", "result"];

/** Returns a display that shows one attempt of the worker on this process's terminal. */
export function openPane(worker: Worker): Display {
  const colors = colorsFor(process.stdout);
  const isPlainText = !providerNamed(worker.provider).parse;
  // Entries are formatted only when they are written, because most of a flood is skipped.
  let pending: (() => string[])[] = [];
  let skipped = 0;
  let timer: NodeJS.Timeout | undefined;
  let shownCost: string | undefined;

  function flush(): void {
    clearTimeout(timer);
    const gap = skipped > 0 ? [colors.dim(`… ${skipped} lines skipped here; session.jsonl has them`)] : [];
    const lines = [...gap, ...pending.flatMap((format) => format())];
    pending = [];
    skipped = 0;
    timer = undefined;
    if (lines.length > 0) process.stdout.write(`${lines.join("\n")}\n`);
  }

  function queue(format: () => string[]): void {
    if (pending.push(format) > 2 * MAX_PENDING) skipped += pending.splice(0, MAX_PENDING).length;
    timer ??= setTimeout(flush, FLUSH_MS);
  }

  const show = (lines: string[]): void => queue(() => lines);

  return {
    showHeader: (attempt) => show(headerLines(worker, attempt, colors)),
    showEvent(event) {
      if (!HIDDEN_EVENTS.includes(event.type)) queue(() => linesOfEvent(event, colors, isPlainText));
    },
    showCost(progress, capUsd) {
      const lines = costLines(progress, capUsd, colors);
      if (lines[0] !== shownCost) show(lines);
      shownCost = lines[0];
    },
    showLog: (line) => queue(() => [stderrLine(line, colors)]),
    showAlert: (line) => show([line]),
    showFooter: (attempt) => show(footerLines(attempt, colors)),
    flush,
  };
}
