import type { AgentResult } from "./agent-events.ts";

/** Several CLIs report success where the prompt never reached the model, as when a hook of the user's blocks it. */
export const unanswered = (cli: string, words = ""): AgentResult => ({
  outcome: "crashed",
  detail: `${cli} ended with no answer from the model${words ? `: ${words}` : ". A hook may have blocked the prompt."}`,
});
