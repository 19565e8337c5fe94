import type { AgentResult } from "./agent-events.ts";

/**
 * Returns the failure for a run in which the model never answered. Several CLIs report that as a success, for example
 * when one of the user's hooks blocks the prompt.
 */
export const unanswered = (cli: string, words = ""): AgentResult => ({
  outcome: "crashed",
  detail: `${cli} ended with no answer from the model${words ? `: ${words}` : ". A hook may have blocked the prompt."}`,
});
