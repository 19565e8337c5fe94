import type { AttemptContext } from "../attempt/context.ts";
import type { Delivery } from "../attempt/work-dir.ts";
import { FIX_IT } from "./verify.ts";

/**
 * The checks of a pull request are the last gate, and can only run after the delivery. Returns the text that sends the work
 * back to the agent, if they have failed and `verify_retries` allows it.
 */
export async function sendBackAfterDelivery(
  { worker, display }: AttemptContext,
  { describeFailedChecks }: Delivery,
  sendBacks: number,
): Promise<string | undefined> {
  if (!describeFailedChecks || sendBacks >= worker.verify_retries) return undefined;
  display.showLog(
    `A check of the pull request failed, and goes back to the agent (${sendBacks + 1} of ${worker.verify_retries}).`,
  );
  return `${await describeFailedChecks()}\n\n${FIX_IT} Your changes are then checked and pushed for you.`;
}
