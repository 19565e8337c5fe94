import { oneLine } from "../../../system/text/text.ts";
import type { Finding } from "../../journal/findings.ts";
import type { ModelFallbackEvent } from "../../providers/agent-events.ts";
import { hasOwnFallbackModel } from "../agent/rejected-model.ts";
import type { AttemptContext } from "../attempt/context.ts";
import type { Inspection } from "./inspection.ts";

/** Finds the models that answered in place of the worker's own. */
export function inspectModelFallback({ worker }: AttemptContext): Inspection {
  const details = new Set<string>();
  let latest: ModelFallbackEvent | undefined;
  // The operator has agreed to a fallback that fleet.json names. A rejected model may still be a typing error.
  let isMinor = hasOwnFallbackModel(worker);
  return {
    onEvent(event) {
      if (event.type === "model-fallback") latest = event;
      const isAnswer = event.type === "message" || (event.type === "response" && !event.isSubAgent);
      if (!latest || !isAnswer) return;
      details.add(oneLine(`${latest.to} answered in place of ${latest.from}: ${latest.text}`, 400));
      isMinor &&= !latest.isRejected;
      latest = undefined;
    },
    findings: (outcome) =>
      [...details].map(
        (detail): Finding => ({
          kind: "model-fallback",
          file: "",
          detail,
          ...((isMinor || outcome.status !== "DONE") && { isMinor: true }),
        }),
      ),
  };
}
