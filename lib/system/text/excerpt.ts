import { StringDecoder } from "node:string_decoder";
import { type CauseKind, causeKindOf, errorPositionIn } from "./causes.ts";
import { plural, shorten, stripControl } from "./text.ts";

/** Keeps the telling parts of a failed command's output, in memory that does not grow with the output. */
export interface Excerpt {
  push(chunk: Buffer): void;
  /** Returns the lines that name a cause, those around them and the last ones. Each cut is marked. */
  finish(): string;
}

interface Line {
  number: number;
  text: string;
}

interface Cause {
  line: Line;
  around: Line[];
}

const MAX_LENGTH = 6000;
const MAX_LINE_LENGTH = 400;
/** A longer line is read in pieces of this length. */
const MAX_PIECE_LENGTH = 1 << 16;
const LINES_BEFORE = 5;
const LINES_AFTER = 16;
const LAST_LINES = 200;
/** How many of the first causes of each kind are kept, and how many of the last. */
const CAUSES_AT_EACH_END = 3;

export function startExcerpt(): Excerpt {
  const decoder = new StringDecoder();
  const causes: Record<CauseKind, Cause[]> = { error: [], test: [], hint: [] };
  const last: Line[] = [];
  let unfinished = "";
  let count = 0;

  function addLine(raw: string): void {
    const whole = stripControl(raw).trimEnd();
    const line = { number: count++, text: clip(whole) };
    for (const cause of Object.values(causes).flat())
      if (line.number - cause.line.number <= LINES_AFTER) cause.around.push(line);
    const kind = whole ? causeKindOf(line.text, last.at(-1)?.text ?? "") : undefined;
    if (kind) keepCause(causes[kind], { line, around: last.slice(-LINES_BEFORE) });
    if (last.push(line) > LAST_LINES) last.shift();
  }

  return {
    push(chunk) {
      for (let at = 0; at < chunk.length; at += MAX_PIECE_LENGTH) {
        const lines = (unfinished + decoder.write(chunk.subarray(at, at + MAX_PIECE_LENGTH))).split(/\r*\n|\r(?!\r|$)/);
        unfinished = lines.pop() ?? "";
        lines.forEach(addLine);
        if (unfinished.length < MAX_PIECE_LENGTH) continue;
        addLine(unfinished);
        unfinished = "";
      }
    },
    finish() {
      const rest = unfinished + decoder.end();
      if (rest) addLine(rest);
      const named = [...causes.test, ...causes.error];
      return render(choose(named.length > 0 ? named : causes.hint, last), count);
    },
  };
}

/** Shortens a line to the part that names an error, or else to its two ends. */
function clip(line: string): string {
  if (line.length <= MAX_LINE_LENGTH) return line;
  const half = MAX_LINE_LENGTH / 2;
  const at = errorPositionIn(line);
  const from = at > half ? at : line.length - half;
  const end = line.slice(from).replace(/^[\udc00-\udfff]/, "");
  return `${shorten(line, at > half ? 40 : half)} ${shorten(end, MAX_LINE_LENGTH - 41)}`;
}

/** A line that repeats an earlier one, apart from its numbers, does not push out the others. */
function keepCause(kept: Cause[], cause: Cause): void {
  const shapeOf = ({ line }: Cause): string => line.text.replace(/\d+/g, "");
  const shape = shapeOf(cause);
  const same = kept.findIndex((other, at) => at >= CAUSES_AT_EACH_END && shapeOf(other) === shape);
  if (same !== -1) kept.splice(same, 1);
  else if (kept.length === 2 * CAUSES_AT_EACH_END) kept.splice(CAUSES_AT_EACH_END, 1);
  kept.push(cause);
}

/** Returns as many lines as fit: the causes, then the lines nearest to a cause or to the end. */
function choose(causes: Cause[], last: Line[]): Line[] {
  const end = last.at(-1)?.number ?? 0;
  const candidates = [
    ...causes.flatMap(({ line: cause, around }) =>
      [cause, ...around].map((line) => ({ line, distance: Math.abs(line.number - cause.number) })),
    ),
    ...last.map((line) => ({ line, distance: end - line.number + 1 })),
  ].sort((a, b) => a.distance - b.distance);
  const chosen = new Set<Line>();
  let length = 0;
  for (const { line } of candidates) {
    if (chosen.has(line)) continue;
    length += line.text.length + 1;
    if (length > MAX_LENGTH) break;
    chosen.add(line);
  }
  return [...chosen].sort((a, b) => a.number - b.number);
}

function render(lines: Line[], count: number): string {
  const cut = (from: number, to: number): string[] => (to > from ? [`[… ${plural(to - from, "line")} cut …]`] : []);
  const after = (line: Line | undefined): number => (line ? line.number + 1 : 0);
  const parts = lines.flatMap(({ number, text }, at) => [...cut(after(lines[at - 1]), number), text]);
  return [...parts, ...cut(after(lines.at(-1)), count)].join("\n").trim();
}
