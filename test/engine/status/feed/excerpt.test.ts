import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { providerNamed } from "../../../../lib/engine/providers/catalog.ts";
import { lineStart, readPart } from "../../../../lib/engine/streams/excerpt.ts";
import { cursorAt, readNewEvents } from "../../../../lib/engine/streams/reader.ts";
import { sizeOf } from "../../../../lib/system/fs/files.ts";
import { CAPTURES } from "../../providers/captures.ts";

test("a stream that is read in parts, forwards or backwards, tells what it tells when read whole", () => {
  for (const { file, cli } of CAPTURES) {
    const path = fileURLToPath(new URL(`../../../streams/${file}`, import.meta.url));
    const [size, { parse }] = [sizeOf(path), providerNamed(cli)];
    const whole = [];
    readNewEvents(path, parse, cursorAt(0), (event) => whole.push(event), { isFinal: true });
    expect(whole).not.toEqual([]);
    for (const length of [1, 700]) {
      const [forwards, backwards] = [[], []];
      for (let from = 0; from < size; )
        from = readPart(path, parse, { from, to: from + length, isFinal: true }, (event) => forwards.push(event));
      for (let to = size; to > 0; ) {
        const [from, part] = [lineStart(path, Math.max(0, to - length)), []];
        readPart(path, parse, { from, to, isFinal: true }, (event) => part.push(event));
        backwards.unshift(...part);
        to = from;
      }
      expect({ forwards, backwards }, file).toEqual({ forwards: whole, backwards: whole });
    }
  }
});
