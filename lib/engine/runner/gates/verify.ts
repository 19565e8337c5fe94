import { escapeFileMentions } from "../../../system/text/text.ts";
import type { AttemptFacts } from "../../git/attempt-report.ts";
import { describeEnd, describeFailedCommand, type LoggedResult } from "../../git/commands.ts";
import { backupPath, workerPaths } from "../../journal/layout.ts";
import { type AttemptContext, currentRecord, enterStep, previousFailure } from "../attempt/context.ts";
import { runCommandsIn, type WorkDir } from "../attempt/work-dir.ts";
import type { Gate } from "./gate.ts";

export const FIX_IT = "Fix the cause. Do not weaken, skip or delete a check to make it pass.";

/** Runs the worker's `verify` commands. A failure goes back to the agent up to `verify_retries` times. */
export const verifyGate: Gate = async (context, workDir, sendBacks) => {
  const { worker, facts, display } = context;
  if (worker.verify.length === 0) return { kind: "pass" };

  enterStep(context, "verify");
  const results = await workDir.runCheck(async () => {
    const results = await runCommandsIn(context, workDir, worker.verify);
    facts.verification = forReport(results, "own");
    return results;
  });
  const failure = describeFailedCommand(results);
  if (!failure) return { kind: "pass" };
  if (sendBacks >= worker.verify_retries) return { kind: "fail", reason: "verify", detail: failure };

  display.showLog(`The check failed, and goes back to the agent (${sendBacks + 1} of ${worker.verify_retries}).`);
  const feedback = results.filter(({ passed }) => !passed).map((result) => feedbackOn(context, result));
  return { kind: "send-back", text: feedback.join("\n\n") };
};

/** Runs the `verify` commands on the result of a merge, and returns a description of the one that failed. */
export async function verifyMerged(context: AttemptContext, workDir: WorkDir): Promise<string | undefined> {
  const results = await runCommandsIn(context, workDir, context.worker.verify);
  context.facts.verification.push(...forReport(results, "merged"));
  return describeFailedCommand(results);
}

/** Returns what to tell the agent if the previous attempt failed `verify` or a check of its pull request. */
export function remindersOfFailedCheck(context: AttemptContext): string[] {
  const { verify, fail_on, isolation } = context.worker;
  const canBeChecked = verify.length + fail_on.length > 0 || isolation !== "none";
  const failure = canBeChecked ? previousFailure(context) : undefined;
  if (failure?.reason !== "verify") return [];
  // That attempt's log has become a backup since.
  const log = workerPaths(context.root, context.worker.id).commands;
  const stamp = currentRecord(context)?.attempts.at(-2)?.stamp;
  const detail = stamp ? failure.detail.replace(log, () => backupPath(log, stamp)) : failure.detail;
  return [`The last attempt at this task failed its check: ${escapeFileMentions(detail)}\n\n${FIX_IT}`];
}

const forReport = (results: LoggedResult[], on: "own" | "merged"): AttemptFacts["verification"] =>
  results.map(({ log: _, ...result }) => ({ ...result, on }));

function feedbackOn({ attempt }: AttemptContext, result: LoggedResult): string {
  const checked = `Your work was checked with \`${result.command}\`, which ${describeEnd(result)}.`;
  if (!result.output) return `${checked} It printed nothing.\n\n${FIX_IT}`;
  const machine = attempt.host === null ? "" : ", on the machine that runs the fleet";
  return [
    `${checked} From its output:`,
    escapeFileMentions(result.output),
    `The whole output is at the end of ${escapeFileMentions(result.log ?? "its log")}${machine}.`,
    FIX_IT,
  ].join("\n\n");
}
