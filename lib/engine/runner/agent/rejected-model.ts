import type { Worker } from "../../definition/definition.ts";
import type { Outcome } from "../../journal/events.ts";
import type { ModelFallbackEvent } from "../../providers/agent-events.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { failed } from "../../streams/outcome.ts";

/** Whether the operator has set `fallback_model`, and not left it to the provider's default. */
export const hasOwnFallbackModel = ({ provider, fallback_model, sets_fallback_model }: Worker): boolean =>
  fallback_model !== null &&
  (sets_fallback_model ?? fallback_model !== providerNamed(provider).defaults.fallback_model);

/** Returns the failure of a run whose model the service has rejected, unless the operator has named another for that. */
export function rejectionOfModel(worker: Worker, { from, isRejected, text }: ModelFallbackEvent): Outcome | undefined {
  if (!isRejected || hasOwnFallbackModel(worker)) return undefined;
  const cause = /\((.*)\)\s*$/s.exec(text)?.[1] ?? text;
  return failed(
    "api-error",
    `the service rejected the model ${from}. Correct "model", or set "fallback_model" to allow another: ${cause}`,
  );
}
