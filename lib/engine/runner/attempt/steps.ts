import { endTree } from "../../../system/process/process-tree.ts";
import type { Worker } from "../../definition/definition.ts";
import { describeFailedCommand } from "../../git/commands.ts";
import type { Executor } from "../../hosts/executor.ts";
import type { Outcome } from "../../journal/events.ts";
import { mustReadMail } from "../agent/mail.ts";
import { runAgent } from "../agent/run-agent.ts";
import { checkGates } from "../gates/gates.ts";
import { sendBackAfterDelivery } from "../gates/pull-request-checks.ts";
import { remindersOfFailedCheck, verifyMerged } from "../gates/verify.ts";
import { inspect, startInspections } from "../inspections/inspections.ts";
import { attemptProcessTree, STEP_MARKER } from "../process/agent-process.ts";
import { type AttemptContext, enterStep } from "./context.ts";
import { runCommandsIn, sharedWorkDir, type WorkDir } from "./work-dir.ts";

/** Opens the worker's work dir, and takes the attempt through its steps there: setup, agent, gates and delivery. */
export async function runSteps(context: AttemptContext, executor: Executor, worker: Worker): Promise<Outcome> {
  const runsOnlyTheAgent = worker.isolation === "none" && worker.setup.length + worker.verify.length === 0;
  if (runsOnlyTheAgent) return runStepsIn(context, sharedWorkDir(executor, worker));

  // Whatever git and the operator's commands start inherits this variable, so that it can be found and ended below.
  process.env[STEP_MARKER] = context.token;
  try {
    enterStep(context, "setup");
    if (worker.isolation === "none") return await runStepsIn(context, sharedWorkDir(executor, worker));
    const { withIsolatedWorkDir } = await import("./isolation.ts");
    return await withIsolatedWorkDir(context, executor, worker, (workDir) => runStepsIn(context, workDir));
  } finally {
    delete process.env[STEP_MARKER];
    await endTree(attemptProcessTree(context.token, null));
  }
}

async function runStepsIn(context: AttemptContext, workDir: WorkDir): Promise<Outcome> {
  const { setup } = workDir.worker;
  const setupFailure = await workDir.setUp(async () =>
    describeFailedCommand(await runCommandsIn(context, workDir, setup)),
  );
  if (setupFailure) return { status: "FAILED", reason: "setup", detail: setupFailure };

  return workUntilDelivered(context, workDir);
}

/** Runs the agent, the gates and the delivery. Work that is sent back continues in the same conversation and limits. */
async function workUntilDelivered(context: AttemptContext, workDir: WorkDir): Promise<Outcome> {
  await startInspections(context, workDir);
  let sendBacks = 0;
  const { notes } = workDir.briefing;
  let news = [...workDir.briefing.news, ...remindersOfFailedCheck(context)];
  for (;;) {
    enterStep(context, "agent");
    await workDir.beforeRun();
    const outcome = await runAgent(context, workDir, { notes, news });
    const failure = await workDir.saveWork(outcome);
    await inspect(context, outcome);
    if (outcome.status !== "DONE") return outcome;
    if (failure) return failure;

    const verdict = await checkGates(context, workDir, sendBacks);
    if (verdict.kind === "fail") return { status: "FAILED", reason: verdict.reason, detail: verdict.detail };
    if (verdict.kind === "send-back") {
      news = [verdict.text];
      if (!verdict.hasOwnLimit) sendBacks++;
    } else if (mustReadMail(context, outcome)) {
      // A message that came during the checks may change the work, so the agent reads it before the delivery.
      news = [];
    } else {
      const delivery = await workDir.deliver(() => verifyMerged(context, workDir));
      const text = await sendBackAfterDelivery(context, delivery, sendBacks);
      if (text === undefined) return delivery.outcome;
      news = [text];
      sendBacks++;
    }
  }
}
