import { endTree } from "../../../system/process/process-tree.ts";
import type { Worker } from "../../definition/definition.ts";
import { describeFailedCommand } from "../../git/commands.ts";
import type { Executor } from "../../hosts/executor.ts";
import type { Outcome } from "../../journal/events.ts";
import type { Stage } from "../../journal/rounds.ts";
import type { Briefing } from "../agent/briefing.ts";
import { sendBackAfterDelivery } from "../gates/pull-request-checks.ts";
import { remindersOfFailedCheck, verifyMerged } from "../gates/verify.ts";
import { runOptimize } from "../optimize/optimize.ts";
import { attemptProcessTree, STEP_MARKER } from "../process/agent-process.ts";
import { type AttemptContext, enterStep } from "./context.ts";
import { takeUpEarlierWork } from "./earlier-work.ts";
import { openIteration } from "./iteration.ts";
import { passGates } from "./pass-gates.ts";
import { nextStage, submit } from "./submission.ts";
import { runCommandsIn, sharedWorkDir, type WorkDir } from "./work-dir.ts";

/** Opens the worker's work dir, and takes the attempt through its steps there: setup, agent, gates and delivery. */
export async function runSteps(context: AttemptContext, executor: Executor, worker: Worker): Promise<Outcome> {
  if (context.reviewed) {
    const { placedAsReviewer } = await import("./placed-in.ts");
    return runStepsIn(
      context,
      sharedWorkDir(context, executor, await placedAsReviewer(context.reviewed, executor, worker)),
    );
  }
  const runsOnlyTheAgent = worker.isolation === "none" && worker.setup.length + worker.verify.length === 0;
  if (runsOnlyTheAgent) return runStepsIn(context, sharedWorkDir(context, executor, worker));

  // Whatever git and the operator's commands start inherits this variable, so that it can be found and ended below.
  process.env[STEP_MARKER] = context.token;
  try {
    enterStep(context, "setup");
    if (worker.isolation === "none") return await runStepsIn(context, sharedWorkDir(context, executor, worker));
    const { withIsolatedWorkDir } = await import("./isolation.ts");
    return await withIsolatedWorkDir(context, executor, worker, (workDir) => runStepsIn(context, workDir));
  } finally {
    delete process.env[STEP_MARKER];
    await endTree(attemptProcessTree(context.token, null));
  }
}

async function runStepsIn(context: AttemptContext, workDir: WorkDir): Promise<Outcome> {
  const { worker, briefing: judging } = context;
  const { end, approved } = takeUpEarlierWork(context, workDir);
  if (end) return end;

  const runsNothingHere = approved && (nextStage(worker, approved) || worker.merge === "none");
  const setupFailure = runsNothingHere ? undefined : await setUp(context, workDir);
  if (setupFailure) return { status: "FAILED", reason: "setup", detail: setupFailure };

  const briefing: Briefing = {
    notes: [...workDir.briefing.notes, ...(judging?.notes ?? [])],
    news: [
      ...workDir.briefing.news,
      ...remindersOfFailedCheck(context),
      ...(worker.iterations && !approved ? openIteration(context, worker.iterations) : []),
      ...(context.runs === 0 ? (judging?.news ?? []) : []),
    ],
  };
  return workUntilDelivered(context, workDir, briefing, approved);
}

const setUp = (context: AttemptContext, workDir: WorkDir): Promise<string | undefined> =>
  workDir.setUp(async () => describeFailedCommand(await runCommandsIn(context, workDir, workDir.worker.setup)));

/** Takes the work through the gates, and then submits or delivers it. `approved` is the last stage that it has passed. */
async function workUntilDelivered(
  context: AttemptContext,
  workDir: WorkDir,
  briefing: Briefing,
  approved: Stage | undefined,
): Promise<Outcome> {
  const { worker } = context;
  const outcome: Outcome = approved ? { status: "DONE" } : await makeWork(context, workDir, briefing);
  if (outcome.status !== "DONE") return outcome;
  const stage = nextStage(worker, approved);
  if (stage) return submit(context, workDir, stage);

  const delivery = await workDir.deliver(() => verifyMerged(context, workDir));
  const text = context.isOutOfRounds ? undefined : await sendBackAfterDelivery(context, delivery, context.sendBacks);
  if (text === undefined) return delivery.outcome;
  context.sendBacks++;
  return workUntilDelivered(context, workDir, { ...briefing, news: [text] }, undefined);
}

function makeWork(context: AttemptContext, workDir: WorkDir, briefing: Briefing): Promise<Outcome> {
  const { work } = workDir;
  return context.worker.optimize && work
    ? runOptimize(context, { ...workDir, work }, briefing)
    : passGates(context, workDir, briefing);
}
