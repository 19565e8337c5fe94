import type { Worker } from "../definition/definition.ts";
import type { Progress } from "../journal/events.ts";
import type { Attempt } from "../journal/state.ts";
import type { AgentEvent } from "../providers/agent-events.ts";

/** Shows one attempt to whoever watches its window. The runner's entry point passes the implementation in. */
export interface Display {
  showHeader(attempt: Attempt): void;
  showEvent(event: AgentEvent): void;
  /** Shows the spend so far, unless it reads the same as last time. */
  showCost(progress: Progress, capUsd: number): void;
  /** Shows a line of secondary output: the agent's stderr, a command's output or a remark of the runner. */
  showLog(line: string): void;
  /** Shows a line that the operator must act on. */
  showAlert(line: string): void;
  showFooter(attempt: Attempt): void;
  /** Writes out whatever is still buffered. */
  flush(): void;
}

export type OpenDisplay = (worker: Worker) => Display;
