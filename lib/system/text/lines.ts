/** A longer line is skipped, so that no stream can exhaust our memory. It still remains in the file. */
export const MAX_LINE_BYTES = 32 << 20;

const NEWLINE = 10;

export interface LineSplitter {
  /** The splitter keeps no reference to the chunk, so the caller may reuse its buffer. */
  push(chunk: Buffer): void;
  /** Delivers a last line that has no line break. */
  flush(): void;
  /** The offset at which the unfinished line starts. */
  readonly offset: number;
}

/**
 * Calls `onLine` with each non-empty line and the offset just past it. A chunk may end anywhere, even inside a
 * character.
 */
export function splitLines(
  onLine: (line: string, end: number) => void,
  start = 0,
  limit = MAX_LINE_BYTES,
): LineSplitter {
  let offset = start;
  let parts: Buffer[] = [];
  let length = 0;

  function finish(chunk: Buffer, from: number, to: number, breakBytes: number): void {
    const total = length + to - from;
    const earlier = parts;
    if (length > 0) parts = [];
    length = 0;
    offset += total + breakBytes;
    if (total === 0 || total > limit) return;
    const isWhole = earlier.length === 0;
    onLine(
      isWhole ? chunk.toString("utf8", from, to) : String(Buffer.concat([...earlier, chunk.subarray(from, to)])),
      offset,
    );
  }

  return {
    push(chunk) {
      let from = 0;
      for (let to = chunk.indexOf(NEWLINE); to !== -1; to = chunk.indexOf(NEWLINE, from)) {
        finish(chunk, from, to, 1);
        from = to + 1;
      }
      length += chunk.length - from;
      if (length > limit) parts = [];
      else if (from < chunk.length) parts.push(Buffer.from(chunk.subarray(from)));
    },
    flush: () => finish(Buffer.alloc(0), 0, 0, 0),
    get offset() {
      return offset;
    },
  };
}
