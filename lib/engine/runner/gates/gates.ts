import type { AttemptContext } from "../attempt/context.ts";
import { reviewFileGate } from "../attempt/iteration.ts";
import type { WorkDir } from "../attempt/work-dir.ts";
import { failOnGate } from "./fail-on.ts";
import type { Gate, Verdict } from "./gate.ts";
import { resultGate } from "./result.ts";
import { fairScoreGate, scoreGate } from "./score.ts";
import { verifyGate } from "./verify.ts";
import { wholeWorkGate } from "./whole-work.ts";

/** The gates, in the order in which work must pass them. */
const GATES: Gate[] = [
  wholeWorkGate,
  resultGate,
  reviewFileGate,
  failOnGate,
  fairScoreGate,
  async (context, ...rest) =>
    context.worker.optimize ? (await import("./round.ts")).roundGate(context, ...rest) : { kind: "pass" },
  verifyGate,
  scoreGate,
];

/** Checks the gates in order, and returns the first verdict that is not a pass. */
export async function checkGates(context: AttemptContext, workDir: WorkDir, sendBacks: number): Promise<Verdict> {
  for (const gate of GATES) {
    const verdict = await gate(context, workDir, sendBacks);
    if (verdict.kind !== "pass") return verdict;
  }
  return { kind: "pass" };
}
