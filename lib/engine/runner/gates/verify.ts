import { escapeFileMentions } from "../../../system/text/text.ts";
import type { CommandResult } from "../../git/attempt-report.ts";
import { describeFailedCommand } from "../../git/commands.ts";
import { type AttemptContext, enterStep, previousFailure } from "../attempt/context.ts";
import { runCommandsIn, type WorkDir } from "../attempt/work-dir.ts";
import type { Gate } from "./gate.ts";

const FIX_IT = "Fix the cause. Do not weaken, skip or delete a check to make it pass.";

/** Runs the worker's `verify` commands. A failure goes back to the agent up to `verify_retries` times. */
export const verifyGate: Gate = async (context, workDir, sendBacks) => {
  const { worker, facts, display } = context;
  if (worker.verify.length === 0) return { kind: "pass" };

  enterStep(context, "verify");
  const results = await workDir.runCheck(async () => {
    const results = await runCommandsIn(context, workDir, worker.verify);
    facts.verification = results.map((result) => ({ ...result, on: "own" }));
    return results;
  });
  const failure = describeFailedCommand(results);
  if (!failure) return { kind: "pass" };
  if (sendBacks >= worker.verify_retries) return { kind: "fail", reason: "verify", detail: failure };

  display.showLog(`The check failed, and goes back to the agent (${sendBacks + 1} of ${worker.verify_retries}).`);
  const feedback = results.filter(({ passed }) => !passed).map(feedbackOn);
  return { kind: "send-back", text: feedback.join("\n\n") };
};

/** Runs the `verify` commands on the result of a merge, and returns a description of the one that failed. */
export async function verifyMerged(context: AttemptContext, workDir: WorkDir): Promise<string | undefined> {
  const results = await runCommandsIn(context, workDir, context.worker.verify);
  context.facts.verification.push(...results.map((result) => ({ ...result, on: "merged" as const })));
  return describeFailedCommand(results);
}

/** Returns what to tell the agent if the previous attempt failed `verify` or a check of its pull request. */
export function remindersOfFailedCheck(context: AttemptContext): string[] {
  const { verify, fail_on, isolation } = context.worker;
  const canBeChecked = verify.length + fail_on.length > 0 || isolation !== "none";
  const failure = canBeChecked ? previousFailure(context) : undefined;
  if (failure?.reason !== "verify") return [];
  return [`The last attempt at this task failed its check: ${escapeFileMentions(failure.detail)}\n\n${FIX_IT}`];
}

const feedbackOn = ({ command, exit_code, output }: CommandResult): string =>
  [
    `Your work was checked with \`${command}\`, which failed with exit code ${exit_code}. The end of its output:`,
    escapeFileMentions(output),
    FIX_IT,
  ].join("\n\n");
