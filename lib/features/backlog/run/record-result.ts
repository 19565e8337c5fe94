import { join } from "node:path";
import { Git, guardForWorkIn } from "../../../engine/git/index.ts";
import type { Finding, Work } from "../../../engine/journal/index.ts";
import {
  describeFinding,
  findingsOf,
  isOutage,
  latestAttempt,
  needsOperator,
  workerPaths,
} from "../../../engine/journal/index.ts";
import { warnOnFailure } from "../../../engine/state-dir/index.ts";
import type { FleetSnapshot } from "../../../engine/status/index.ts";
import { costWithReviewers, resultOf } from "../../../engine/status/index.ts";
import { messageOf } from "../../../system/errors.ts";
import { staysInside } from "../../../system/fs/confine.ts";
import { filesUnder, replaceFile } from "../../../system/fs/files.ts";
import { listSome, oneLine, plural } from "../../../system/text/text.ts";
import { findingsIn, worstNew } from "../findings.ts";
import { markStepDone, planPath, savePlan, stepsIn, stepsOf } from "../goal-plan.ts";
import {
  AUDIT_KINDS,
  answerCommand,
  appendTask,
  type Backlog,
  type Goal,
  isHeld,
  type RunItem,
  type Task,
} from "../items.ts";
import { taskFor } from "./prompts.ts";
import { auditReport } from "./summary.ts";

/** This is well below the time for which other commands wait for the backlog's lock. */
const PUSH_TIMEOUT_MS = 30_000;

interface ItemResult {
  backlog: Backlog;
  item: RunItem;
  root: string;
  at: string;
  answer: string;
  /** What the agent asked, if it ended with a question. */
  question: string | undefined;
  /** The worker's commits, or null if it changed nothing. */
  work: Work | null;
  /** The worker succeeded, but left neither a commit nor any output. */
  changedNothing: boolean;
  /** A fault of the provider, such as a usage limit or an expired login, does not count against the item. */
  isExcused: boolean;
}

/** Records in `item` how its worker ended, and updates the task, goal or audit to match. */
export async function recordResult(backlog: Backlog, item: RunItem, snapshot: FleetSnapshot): Promise<void> {
  const { root, state } = snapshot;
  const { worker, result } = resultOf(snapshot, item.id);
  const { status, reason, detail, ended_at } = worker;
  Object.assign(item, costWithReviewers(snapshot, item.id));
  if (!ended_at || (!worker.started_at && status !== "DONE")) {
    Object.assign(item, {
      status: "KILLED",
      detail: `The run ended before it started${reason === "provider" ? `: ${detail}` : ""}.`,
    });
    return;
  }
  const { work: given = null } = state.workers.get(item.id) ?? {};
  const work = given && given.head !== given.foundation ? given : null;
  const question = reason === "question" ? detail : undefined;
  item.status = question ? "FAILED" : status === "DONE" || status === "FAILED" ? status : "KILLED";
  item.detail = status === "DONE" ? "" : [reason, detail].filter(Boolean).join(": ");
  item.branch = work?.branch ?? null;
  const answer = staysInside(root, workerPaths(root, item.id).result) ? result : "";
  // Only a worker that may edit has a branch. One that the operator has accepted is done, whatever it left.
  const changedNothing = status === "DONE" && reason === null && given !== null && !work && !savedOutput(root, item);
  if (changedNothing) fail(item, `no-changes: it changed nothing${answer && `, and said: ${oneLine(answer, 1000)}`}`);
  const phase = latestAttempt(state, item.id)?.phase;
  const isExcused = reason === "usage-limit" || (phase?.kind === "ended" && isOutage(phase.fault));
  const itemResult = { backlog, item, root, at: ended_at, answer, question, work, changedNothing, isExcused };
  await { task: recordTask, goal: recordGoal, audit: recordAudit }[item.kind](itemResult);
  item.detail = [item.detail, findingsNote(findingsOf(state.workers.get(item.id)))].filter(Boolean).join(" ");
}

/** Returns the worker's output folder, if it has a file. */
function savedOutput(root: string, { id }: RunItem): string | undefined {
  const { output } = workerPaths(root, id);
  return warnOnFailure(`list ${output}`, () => filesUnder(output, 1))?.length ? output : undefined;
}

/** A run leaves `fleet status` when it is cleaned up, so its summary has to name the findings that need the user. */
function findingsNote(findings: Finding[]): string {
  const isWorthNaming = (finding: Finding): boolean =>
    finding.kind === "ignored-source" || (needsOperator(finding) && finding.kind !== "no-changes");
  const named = findings.filter(isWorthNaming).map((finding) => oneLine(describeFinding(finding), 300));
  return named.length > 0 ? `Look at these findings: ${listSome(named, 3)}` : "";
}

function fail(item: RunItem, detail: string): void {
  Object.assign(item, { status: "FAILED", detail });
}

function countFailure(taskOrGoal: Task | Goal, { item, question, isExcused }: ItemResult): void {
  if (question) taskOrGoal.question = question;
  taskOrGoal.last_failure = item.detail;
  if (item.status === "FAILED" && !isExcused) taskOrGoal.failures += 1;
  if (question) item.detail += ` (answer with: ${answerCommand(taskOrGoal.id)})`;
  else if (isHeld(taskOrGoal)) item.detail += ` (it now waits for: fleet backlog retry ${taskOrGoal.id})`;
}

function recordTask(itemResult: ItemResult): void {
  const { backlog, item, root, work } = itemResult;
  const task = backlog.tasks.find(({ id }) => id === item.id);
  if (item.status === "DONE") {
    backlog.tasks = backlog.tasks.filter((each) => each !== task);
    item.commit = work?.head ?? null;
    const output = savedOutput(root, item);
    if (!work) item.detail = `It changed nothing, and so left no branch.${output ? ` Its output is in ${output}` : ""}`;
  } else if (task) countFailure(task, itemResult);
}

async function recordGoal(itemResult: ItemResult): Promise<void> {
  const { backlog, item, at } = itemResult;
  const goal = backlog.goals.find(({ id }) => id === item.id);
  if (!goal) return;
  if (itemResult.changedNothing) item.detail += ` (if the step is done already, tick it in ${planPath(goal)})`;
  if (item.status === "DONE")
    await (item.step === null ? recordPlan(goal, itemResult) : recordStep(goal, item.step, itemResult));
  if (item.status === "DONE") Object.assign(goal, { failures: 0, last_failure: null, question: undefined });
  else countFailure(goal, itemResult);
  goal.last_run_at = at;
  goal.log.push({ at, title: item.title, status: item.status, detail: item.detail, commit: item.commit });
}

function recordPlan(goal: Goal, { item, answer }: ItemResult): void {
  const steps = stepsIn(answer);
  if (steps.length === 0) {
    fail(item, "its answer holds no checklist");
    return;
  }
  // If the user wrote a plan while the agent was planning, the user's plan is kept.
  if (stepsOf(goal).length === 0) savePlan(goal, steps);
  item.detail = `The plan has ${plural(stepsOf(goal).length, "step")}: ${planPath(goal)}`;
}

async function recordStep(goal: Goal, step: string, { item, work }: ItemResult): Promise<void> {
  if (work && work.mergedInto !== goal.branch) return fail(item, `its work was not merged into ${goal.branch}`);
  Object.assign(item, { branch: goal.branch, commit: work?.head ?? null });
  const notes = [
    work ? "" : "It changed nothing.",
    await missingCommitNote(goal),
    goal.autopush ? await push(goal, work?.path ?? null) : "",
  ];
  if (!markStepDone(goal, step, item.commit)) notes.unshift("The plan no longer has this step open.");
  item.detail = notes.filter(Boolean).join(" ");
}

/**
 * Returns a note if the goal's branch lacks the previous step's commit. This is not a failure, because after a squash
 * or a rebase the work is still there under another commit.
 */
async function missingCommitNote({ project, branch, log }: Goal): Promise<string> {
  const earlier = log.findLast(({ commit }) => commit)?.commit;
  if (!earlier || (await new Git(project).contains(`refs/heads/${branch}`, earlier))) return "";
  return `The branch was deleted or rewritten, and lacks the commit of an earlier step, ${earlier.slice(0, 12)}.`;
}

/** Pushes only the goal's branch, never by force. Returns a note that says whether it worked. */
function push({ project, branch }: Goal, workspace: string | null): Promise<string> {
  const refspec = `refs/heads/${branch}:refs/heads/${branch}`;
  const options = { signal: AbortSignal.timeout(PUSH_TIMEOUT_MS), runsHooks: true };
  return new Git(project, {}, guardForWorkIn(project, workspace))
    .run(["push", "-q", "--no-follow-tags", "--recurse-submodules=no", "origin", refspec], options)
    .then(
      () => "Pushed to origin.",
      (error) => `Not pushed: ${oneLine(messageOf(error), 500)}`,
    );
}

function recordAudit({ backlog, item, root, at, answer }: ItemResult): void {
  const audit = backlog.audits.find(({ id }) => id === item.id);
  if (!audit) return;
  audit.last_run_at = at;
  // Move on even after a failure, or a kind of audit that always fails would block the others.
  if (item.step === audit.next) audit.next = AUDIT_KINDS[AUDIT_KINDS.indexOf(audit.next) + 1] ?? AUDIT_KINDS[0];
  const findings = item.status === "DONE" ? findingsIn(answer) : undefined;
  if (item.status === "DONE" && !findings)
    fail(item, `its answer holds no list of findings: ${workerPaths(root, item.id).result}`);
  audit.last_failure = findings ? undefined : item.detail;
  if (!findings) return;
  audit.last_report = join(root, `audit-${item.id}-${item.step}.md`);
  replaceFile(audit.last_report, auditReport(item, findings));
  const worst = worstNew(findings, audit.promoted);
  const task = worst && appendTask(backlog, audit.project, taskFor(worst, `${item.step}`));
  if (worst) audit.promoted.push({ file: worst.file, title: worst.title });
  const news = task ? `The worst new one is now task ${task.id}.` : "None is new.";
  item.detail = `${plural(findings.length, "finding")}. ${news} Report: ${audit.last_report}`;
}
