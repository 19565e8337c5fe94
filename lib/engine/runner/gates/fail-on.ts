import { escapeFileMentions } from "../../../system/text/text.ts";
import { bySeriousness, describeFinding } from "../../journal/findings.ts";
import { allFindings } from "../attempt/context.ts";
import type { Gate } from "./gate.ts";

const MAX_LISTED = 20;

/** Stops work that has a finding of a kind in `fail_on`. It goes back to the agent up to `verify_retries` times. */
export const failOnGate: Gate = async (context, _workDir, sendBacks) => {
  const { worker, display } = context;
  const found = allFindings(context)
    .filter(({ kind }) => worker.fail_on.includes(kind))
    .sort(bySeriousness);
  // The agent cannot undo that another model did its work.
  const lasting = found.find(({ kind }) => kind === "model-fallback");
  const first = lasting ?? found[0];
  if (!first) return { kind: "pass" };
  if (lasting || sendBacks >= worker.verify_retries) {
    const more = found.length > 1 ? ` (and ${found.length - 1} more)` : "";
    return { kind: "fail", reason: "verify", detail: `fail_on ${describeFinding(first)}${more}` };
  }

  display.showLog(`fail_on: ${first.kind} goes back to the agent (${sendBacks + 1} of ${worker.verify_retries}).`);
  context.refusedHosts.clear();
  for (const inspection of context.inspections) inspection.forget?.();
  const lines = found.slice(0, MAX_LISTED).map((finding) => `- ${escapeFileMentions(describeFinding(finding))}`);
  const text = ["Your work cannot be accepted, for these reasons:", ...lines, "", "Put each of them right."];
  return { kind: "send-back", text: text.join("\n") };
};
