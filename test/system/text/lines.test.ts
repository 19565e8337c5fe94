import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { priceList } from "../../../lib/engine/budget/prices.ts";
import { NO_PROGRESS } from "../../../lib/engine/journal/state.ts";
import { PROVIDERS } from "../../../lib/engine/providers/catalog.ts";
import { streamReader } from "../../../lib/engine/streams/reader.ts";
import { newTally, progressOf, tallyEvent } from "../../../lib/engine/streams/tally.ts";
import { splitLines } from "../../../lib/system/text/lines.ts";

const STREAMS = join(import.meta.dirname, "../../streams");

const cutAt = (bytes: Buffer, numbers: number[]): Buffer[] => {
  const cuts = [0, ...numbers.map((number) => number % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return cuts.slice(1).map((end, index) => bytes.subarray(cuts[index], end));
};

test("lines are the same wherever the bytes are cut, and only those past the limit are skipped", () => {
  const texts = fc.array(fc.string({ unit: fc.constantFrom("a", "ü", "😀", "\r", " ") }));
  const property = fc.property(texts, fc.array(fc.nat()), (lines, cuts) => {
    const seen: string[] = [];
    const splitter = splitLines((line) => seen.push(line), 0, 12);
    for (const chunk of cutAt(Buffer.from(lines.join("\n")), cuts)) {
      const reused = Buffer.from(chunk);
      splitter.push(reused);
      reused.fill(0);
    }
    splitter.flush();
    expect(seen).toEqual(lines.filter((line) => line && Buffer.byteLength(line) <= 12));
  });
  fc.assert(property, { numRuns: 500 });
});

test.each(Object.keys(PROVIDERS))(
  "no bytes crash the reading of a %s stream, and chunking never changes it",
  (name) => {
    const dir = join(STREAMS, name === "command" ? "claude" : name);
    const files = readdirSync(dir).filter((file) => file.endsWith(".jsonl"));
    const lines = files
      .flatMap((file) => readFileSync(join(dir, file), "utf8").split(/(?<=\n)/))
      .map((line) => Buffer.from(line));
    const real = fc.constantFrom(...lines);
    const flipped = fc
      .tuple(real, fc.nat(), fc.nat(255))
      .map(([line, at, byte]) => Buffer.from(line.with(at % line.length, byte)));
    const torn = fc.tuple(real, fc.nat()).map(([line, at]) => line.subarray(0, at % line.length));
    const streams = fc
      .array(fc.oneof(real, real, flipped, torn, fc.uint8Array()), { maxLength: 40, size: "max" })
      .map((parts) => Buffer.concat(parts));
    const context = { prices: priceList({}), isAgent: true, before: NO_PROGRESS, conversationBefore: [] };

    function read(chunks: Buffer[]) {
      const [tally, events] = [newTally(), [] as unknown[]];
      const reader = streamReader(PROVIDERS[name].parse, (event, end) => {
        events.push(structuredClone([event, end]));
        tallyEvent(tally, event, context);
      });
      for (const chunk of chunks) reader.push(chunk);
      reader.flush();
      return { events, result: tally.result, progress: progressOf(tally, context, true) };
    }

    const property = fc.property(streams, fc.array(fc.nat(), { maxLength: 30 }), (bytes, cuts) => {
      const whole = read([bytes]);
      expect(read(cutAt(bytes, cuts))).toEqual(whole);
      for (const { usd } of whole.progress.spend ?? []) expect(usd).toBeGreaterThanOrEqual(0);
    });
    fc.assert(property, { numRuns: 120 });
  },
);
