import type { Tokens } from "../journal/spend.ts";

/** How an agent says that its run ended. */
export type AgentResult =
  | { outcome: "success" }
  | { outcome: "api-error" | "budget" | "max-turns" | "crashed"; detail: string }
  /** `resetsAt` is in milliseconds since the epoch. */
  | { outcome: "usage-limit"; detail: string; resetsAt: number | null };

export interface ModelUsage {
  /** Null where the stream does not name it. */
  model: string | null;
  tokens: Tokens;
  /** The CLI's own figure, where it has one that can be trusted. */
  usd?: number;
}

/** One billed model response. It may come again under the same id, and the later counts replace the earlier. */
export interface ResponseEvent extends ModelUsage {
  type: "response";
  id: string;
  /**
   * What follows it: `tool` where it calls one, so that the run goes on; `end` where it is the answer.
   * Left out while that is not known. The runner lets an answer finish even past a limit.
   */
  next?: "tool" | "end";
}

/** The CLI's own sum so far, for this run alone or for every run of the conversation. */
export interface TotalsEvent {
  type: "totals";
  scope: "run" | "conversation";
  models: ModelUsage[];
  durationMs?: number;
}

/** What every provider's stream is turned into. */
export type AgentEvent =
  /** Names the conversation, for resuming it, or the model that an alias stands for. */
  | { type: "identity"; conversation?: string; model?: string }
  /** The agent is at work, perhaps again: a result that came before this is void. */
  | { type: "working" }
  /** One whole text of the agent. The last one is its final message. */
  | { type: "message"; text: string }
  /** `subject` is what a person would want to see of the arguments: the command, the path, the query. */
  | { type: "tool"; name: string; subject: string }
  | { type: "tool-result"; text: string; failed: boolean }
  /** A retry or a warning: worth showing, but no failure. */
  | { type: "notice"; text: string }
  | ResponseEvent
  | TotalsEvent
  | { type: "result"; result: AgentResult };
