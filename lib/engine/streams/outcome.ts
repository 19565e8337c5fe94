import { constants } from "node:os";
import { oneLine } from "../../system/text/text.ts";
import type { FailureReason, Fault, Outcome } from "../journal/events.ts";
import type { AgentResult } from "../providers/agent-events.ts";
import { faultIn, statedWaitMs } from "../providers/faults.ts";
import type { Provider } from "../providers/provider.ts";

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
  /** Set if the host was lost, so that the real exit status is unknown. */
  outcome?: Outcome;
}

/** How a run ended, as the runner saw it. */
export interface RunEnd {
  exit: Exit;
  result: AgentResult | null;
  /** Set if the runner stopped the agent. It overrides whatever the agent reported afterwards. */
  stoppedAs: Outcome | undefined;
  stderrTail: string;
}

const MAX_DETAIL_LENGTH = 400;

export const failed = (reason: FailureReason, detail: string): Outcome => ({
  status: "FAILED",
  reason,
  detail: oneLine(detail, MAX_DETAIL_LENGTH),
});

export function outcomeOfResult(result: AgentResult): Outcome {
  if (result.outcome === "success") return { status: "DONE" };
  const resetsAt = result.outcome === "usage-limit" ? (result.resetsAt ?? 0) : 0;
  const isATime = resetsAt > 0 && resetsAt < 8e15;
  return { ...failed(result.outcome, result.detail), ...(isATime && { resetsAt }) };
}

/** Decides how a run ended. An agent is DONE only if its CLI reported success and exited with code 0. */
export function outcomeOfRun({ exit, result, stoppedAs, stderrTail }: RunEnd, provider: Provider): Outcome {
  if (stoppedAs) return stoppedAs;
  if (exit.outcome) return exit.outcome;
  const reported = result ?? (exit.code === null ? undefined : provider.resultOfExit?.(exit.code));
  if (reported && reported.outcome !== "success")
    return withStderr(outcomeOfResult(reported), result ? "" : stderrTail);
  if (exit.code === null) return withStderr(failed("crashed", `it was ended by ${exit.signal}`), stderrTail);
  if (!reported && provider.parse) {
    return withStderr(failed("crashed", `it exited with code ${exit.code} and gave no result`), stderrTail);
  }
  if (exit.code === 0) return { status: "DONE" };
  return withStderr(failed("exit-code", `it exited with code ${exit.code}`), stderrTail);
}

/** Someone who sends one of these means to stop the agent. */
const STOP_SIGNALS = ["SIGHUP", "SIGINT", "SIGTERM"] as const;

export interface RunFault {
  kind: Fault;
  /** How long the service has asked to wait, or 0. */
  waitMs: number;
}

/** Returns the fault of the provider that ended the run, if one did. It reads the whole error, of which an outcome has only the start. */
export function faultOfRun(end: RunEnd, provider: Provider): RunFault | undefined {
  const { exit, result, stoppedAs, stderrTail } = end;
  const outcome = outcomeOfRun(end, provider);
  if (!provider.isAgent || outcome.status !== "FAILED" || exit.outcome) return undefined;
  const error = result && result.outcome !== "success" ? result.detail : outcome.detail;
  const fault = (kind: Fault | undefined): RunFault | undefined => kind && { kind, waitMs: statedWaitMs(error) };
  if (outcome.reason === "usage-limit") return fault("usage-limit");
  if (outcome.reason === "api-error") return fault(faultIn(error));
  if (outcome.reason !== "crashed" || stoppedAs) return undefined;
  if (result && result.outcome !== "success") return fault(faultIn(error));
  if (STOP_SIGNALS.some((name) => exit.signal === name || exit.code === 128 + constants.signals[name]))
    return undefined;
  // A CLI without a login may say so only on stderr, and then exits by itself.
  const lastWords = exit.code === null ? "" : stderrTail.trim().split("\n").slice(-8).join("\n");
  return fault(faultIn(lastWords) ?? "transient");
}

function withStderr(outcome: Outcome, stderr: string): Outcome {
  const text = oneLine(stderr, stderr.length + 1);
  if (outcome.status !== "FAILED" || !text) return outcome;
  const end = text.length > MAX_DETAIL_LENGTH ? `…${text.slice(-MAX_DETAIL_LENGTH)}` : text;
  return { ...outcome, detail: `${outcome.detail}: ${end}` };
}
