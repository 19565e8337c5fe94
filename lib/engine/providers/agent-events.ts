import type { Tokens } from "../journal/spend.ts";
import type { CallEvent } from "./call-events.ts";

/** How an agent says that its run ended. */
export type AgentResult =
  | { outcome: "success" }
  | { outcome: "api-error" | "budget" | "max-turns" | "crashed"; detail: string }
  /** `resetsAt` is in milliseconds since the epoch. */
  | { outcome: "usage-limit"; detail: string; resetsAt: number | null };

export interface ModelUsage {
  /** Null if the stream does not name the model. */
  model: string | null;
  tokens: Tokens;
  /** The CLI's own figure, where it has one that can be trusted. */
  usd?: number;
  /** The service's tier, such as `priority`, if the CLI names one. */
  tier?: string;
  /** How many of `tokens.cacheWrite` went into the one-hour cache. */
  hourCacheWrite?: number;
}

/** One billed model response. It may come again under the same id, and the later counts replace the earlier. */
export interface ResponseEvent extends ModelUsage {
  type: "response";
  id: string;
  /**
   * `tool` if the response calls a tool, so that the run goes on, and `end` if it is the final answer. Absent while
   * that is not known. The runner lets a final answer finish even past a limit.
   */
  next?: "tool" | "end";
  /** A sub-agent's response may be reported in two places, in any order, so the higher counts hold. */
  isSubAgent?: boolean;
}

/** The CLI goes on with another model than the one that it was given. */
export interface ModelFallbackEvent {
  type: "model-fallback";
  from: string;
  to: string;
  /** Whether the service rejected the model, as opposed to being unable to serve it now. */
  isRejected: boolean;
  /** The CLI's own explanation. */
  text: string;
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
  /** The agent is working. Any result that came before this no longer counts. */
  | { type: "working" }
  /** One complete text from the agent. The last one is its final message. */
  | { type: "message"; text: string }
  /** `subject` is the argument worth showing, such as the command, the path or the query. */
  | { type: "tool"; name: string; subject: string }
  | { type: "tool-result"; text: string; failed: boolean }
  /** A retry or a warning: worth showing, but no failure. */
  | { type: "notice"; text: string }
  /** A response calls a tool, and its usage has not been reported yet. The calls of one response have the same id. */
  | { type: "usage-due"; id: string }
  | { type: "sub-agent-started" }
  /** A line of a command's usage file. Its `usd` holds even if the model has a known price. */
  | ({ type: "charge" } & ModelUsage)
  /** Something in that file is not counted. If it `isBeyondMetering`, no cap can be kept. */
  | { type: "bad-usage"; text: string; isBeyondMetering: boolean }
  /** The CLI has started without something that the worker needs, so the run must not go on. */
  | { type: "setup-failed"; detail: string }
  | ModelFallbackEvent
  | ResponseEvent
  | TotalsEvent
  | CallEvent
  | { type: "result"; result: AgentResult };
