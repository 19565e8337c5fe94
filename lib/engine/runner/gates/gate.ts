import type { FailureReason } from "../../journal/events.ts";
import type { AttemptContext } from "../attempt/context.ts";
import type { WorkDir } from "../attempt/work-dir.ts";

export type Verdict =
  | { kind: "pass" }
  /** The agent gets `text` in the same conversation. After its next run, all gates are checked again. With
   * `hasOwnLimit`, it does not count towards `verify_retries`. */
  | { kind: "send-back"; text: string; hasOwnLimit?: boolean }
  /** The attempt ends as FAILED, and what happens next is up to the operator. */
  | { kind: "fail"; reason: FailureReason; detail: string };

/**
 * Judges an attempt's work after the agent has succeeded and the work is saved. Every gate is asked about every worker,
 * with or without isolation, and passes one that does not use it. `sendBacks` is how many times the gates together have
 * sent the work back; each gate must put a bound on that.
 */
export type Gate = (context: AttemptContext, workDir: WorkDir, sendBacks: number) => Promise<Verdict>;
