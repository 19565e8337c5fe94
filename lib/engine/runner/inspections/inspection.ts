import type { Outcome } from "../../journal/events.ts";
import type { Finding } from "../../journal/findings.ts";
import type { AgentEvent } from "../../providers/agent-events.ts";

/** Watches one attempt for one kind of finding. */
export interface Inspection {
  /** Sees each event of the agent as it happens. It must be fast, and must not throw. */
  onEvent?(event: AgentEvent): void;
  /** Called each time that the agent's CLI has exited. */
  onRunEnd?(): void;
  /** Returns all that it has found in the attempt so far. Called once the agent has stopped and its work is saved. */
  findings(outcome: Outcome): Finding[] | Promise<Finding[]>;
  /** Forgets past events that the agent cannot undo, after `fail_on` has sent the work back for them. */
  forget?(): void;
}
