import type { AttemptContext } from "../attempt/context.ts";
import type { WorkDir } from "../attempt/work-dir.ts";
import type { Gate, Verdict } from "./gate.ts";
import { verifyGate } from "./verify.ts";

/** The gates, in the order in which work must pass them. */
const GATES: Gate[] = [verifyGate];

/** Returns a function that checks the gates in order, and returns the first verdict that is not a pass. */
export function openGates(context: AttemptContext, workDir: WorkDir): () => Promise<Verdict> {
  const sendBacks = new Map<Gate, number>();
  return async () => {
    for (const gate of GATES) {
      const count = sendBacks.get(gate) ?? 0;
      const verdict = await gate(context, workDir, count);
      if (verdict.kind === "send-back") sendBacks.set(gate, count + 1);
      if (verdict.kind !== "pass") return verdict;
    }
    return { kind: "pass" };
  };
}
