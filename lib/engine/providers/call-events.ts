import type { JsonObject } from "../../system/text/json.ts";

export type RefusalCause =
  /** The worker was not given this tool. */
  | "tool"
  /** The CLI has no tool of this name. A model that lacks a tool may guess what it is called. */
  | "unknown-tool"
  /** The worker's type, or its `sandbox`, does not allow this write. */
  | "type"
  /** The path is outside the folders that the worker may use. */
  | "outside"
  /** The path belongs to the fleet, to git or to the CLI. */
  | "protected"
  /** The sandbox has no network access. */
  | "network"
  /** A rule of the CLI itself, or of the user's settings. */
  | "rule";

export interface Refusal {
  cause: RefusalCause;
  /** The CLI's own words. */
  reason: string;
  /** The path that was refused, or "" if it is not known. */
  path: string;
}

export interface ToolCall {
  name: string;
  /** The command or the path. */
  subject: string;
}

/** What became of the agent's tool calls. Only the runner reads these events, for its findings. */
export type CallEvent =
  | ({ type: "call-ended"; failed: boolean } & ToolCall)
  | ({ type: "call-refused" } & ToolCall & Refusal)
  /** The CLI runs a command in the background, and does not report its end. */
  | { type: "background"; command: string; pid: number }
  /** The background tasks that the CLI will wait for, even after its result. */
  | { type: "awaited-tasks"; commands: string[] }
  /** A command or a sub-agent was cut off after the agent had given its answer. */
  | { type: "unfinished"; command: string; isSubAgent?: boolean };

/** Follows the tool calls of one run. It never throws, and skips what it does not know. */
export interface CallObserver {
  stdout(record: JsonObject): CallEvent[];
  sessionLog?(record: JsonObject): CallEvent[];
  stderr?(line: string): void;
  /** Called after the last output has been read. */
  end?(): CallEvent[];
}
