import type { Outcome } from "../../journal/events.ts";
import type { Briefing } from "../agent/briefing.ts";
import { mustReadMail } from "../agent/mail.ts";
import { runAgent } from "../agent/run-agent.ts";
import { checkGates } from "../gates/gates.ts";
import { inspect, startInspections } from "../inspections/inspections.ts";
import { type AttemptContext, enterStep } from "./context.ts";
import type { WorkDir } from "./work-dir.ts";

const DONE: Outcome = { status: "DONE" };

/**
 * Runs the agent and the gates, until the work passes them or fails. Work that is sent back continues in the same
 * conversation and limits. If `context.hasAgentFinished`, it begins with the gates.
 */
export async function passGates(context: AttemptContext, workDir: WorkDir, briefing: Briefing): Promise<Outcome> {
  await startInspections(context, workDir);
  for (let { news } = briefing; ; ) {
    const outcome = context.hasAgentFinished ? DONE : await runAgentIn(context, workDir, { ...briefing, news });
    context.hasAgentFinished = false;
    const failure = await workDir.saveWork(outcome);
    await inspect(context, outcome);
    if (outcome.status !== "DONE") return outcome;
    if (failure) return failure;

    const verdict = await checkGates(context, workDir, context.sendBacks);
    if (verdict.kind === "fail") return { status: "FAILED", reason: verdict.reason, detail: verdict.detail };
    if (verdict.kind === "send-back") {
      news = [verdict.text];
      if (!verdict.hasOwnLimit) context.sendBacks++;
    } else if (mustReadMail(context, outcome)) {
      // A message that came during the checks may change the work, so the agent reads it before the delivery.
      news = [];
    } else return outcome;
  }
}

async function runAgentIn(context: AttemptContext, workDir: WorkDir, briefing: Briefing): Promise<Outcome> {
  enterStep(context, "agent");
  await workDir.beforeRun();
  return runAgent(context, workDir, briefing);
}
