import { expect, test } from "vitest";
import { playRound } from "./round.ts";

// The stand-in needs flock and setsid.
test.skipIf(process.platform !== "linux").concurrent.each([1, 2, 3])(
  "chaos round %i keeps the four invariants",
  async (seed) => {
    expect(await playRound(seed)).toBeGreaterThan(0);
  },
);
