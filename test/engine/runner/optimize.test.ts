import fc from "fast-check";
import { expect, test } from "vitest";
import { isBetter } from "../../../lib/engine/definition/judges.ts";
import { fold } from "../../../lib/engine/journal/fold.ts";
import { bestRound, currentRounds, nextRoundNumber } from "../../../lib/engine/journal/rounds.ts";
import { emptyState } from "../../../lib/engine/journal/state.ts";
import { reasonToStop } from "../../../lib/engine/runner/optimize/stop.ts";

const score = fc.integer({ min: 0, max: 20 });

const settings = fc.record({
  direction: fc.constantFrom("minimize", "maximize"),
  max_rounds: fc.integer({ min: 1, max: 12 }),
  patience: fc.integer({ min: 0, max: 4 }),
  target: fc.option(score),
});

test("every optimisation ends at the first bound that it reaches, whatever its rounds score", () => {
  const scores = fc.array(fc.option(score), { minLength: 40, maxLength: 40 });
  fc.assert(
    fc.property(settings, score, scores, (optimize, baseline, results) => {
      const state = emptyState();
      const record = () => state.workers.get("a");
      const add = (round: object) => fold(state, { type: "round", worker: "a", round, at: new Date(0).toISOString() });
      add({ number: 0, verdict: "baseline", score: baseline });
      for (const result of results) {
        if (reasonToStop(optimize, record())) break;
        const isKept = result !== null && isBetter(optimize, result, bestRound(record()).score);
        add({ number: nextRoundNumber(record()), verdict: isKept ? "kept" : "dropped", score: result });
      }

      const sign = optimize.direction === "minimize" ? 1 : -1;
      const seen = [baseline, ...results].map((each) => (each === null ? Number.POSITIVE_INFINITY : each * sign));
      const expected = seen.findIndex((_, round) => {
        const best = Math.min(...seen.slice(0, round + 1));
        const isAtTarget = optimize.target !== null && best <= optimize.target * sign;
        const hasNoPatience = optimize.patience > 0 && round - seen.indexOf(best) >= optimize.patience;
        return round === optimize.max_rounds || isAtTarget || hasNoPatience;
      });
      expect(currentRounds(record())).toHaveLength(expected + 1);
    }),
  );
});
