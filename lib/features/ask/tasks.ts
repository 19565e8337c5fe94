import { basename } from "node:path";
import { killAll } from "../../engine/control/index.ts";
import { Fleet } from "../../engine/fleet.ts";
import { configureRepoCache } from "../../engine/git/index.ts";
import { kindOf } from "../../engine/hosts/index.ts";
import { outcomeOf } from "../../engine/journal/index.ts";
import { readUserConfig, warn } from "../../engine/state-dir/index.ts";
import type { FleetSnapshot } from "../../engine/status/index.ts";
import { explainEnd, isStranded, resultOf } from "../../engine/status/index.ts";
import { codeOf, messageOf, notFound } from "../../system/errors.ts";
import type { Log } from "../../system/log.ts";
import { monotonicMs, sleep } from "../../system/process/process.ts";
import type { JsonObject } from "../../system/text/json.ts";
import type { Repository } from "../repositories/schemas.ts";
import { answersIn } from "./answers.ts";
import { ANSWER_WORDS, launchInquiry, locateInquiry, newInquiryId, readOnlySettings } from "./ask.ts";
import { markUnread, takeUnread, unreadIn } from "./inbox.ts";
import { readInquiry } from "./inquiry.ts";
import type { Task } from "./task-schema.ts";

// A task that is delegated to a repository is a fleet of one worker. Its result waits in an inbox.

export interface TaskRequest {
  repository: Repository;
  task: string;
  deliverable: string;
  allowsWrites: boolean;
  inboxId: string;
  budgetUsd: number;
}

/** Starts a worker on the task, and returns the task's `job_id`. */
export async function delegate(request: TaskRequest, log: Log): Promise<string> {
  const { repository, task, deliverable, allowsWrites, inboxId, budgetUsd } = request;
  const settings = allowsWrites ? await worktreeSettings(repository) : readOnlySettings(repository);
  const rule = allowsWrites ? "" : " You cannot change files: say what you would change, and where.";
  const prompt = `This is a task for the project in your working folder.${rule}\n\n${task}\n\nDeliver, in a final message of at most ${ANSWER_WORDS} words:\n${deliverable}\n`;
  const id = newInquiryId();
  // This comes first, so that a crash cannot leave a result that is in no inbox.
  markUnread(inboxId, id);
  const inquiry = { id, text: task, inboxId, repositories: [repository], config: { max_budget_usd: budgetUsd } };
  try {
    await launchInquiry({ ...inquiry, kind: "task", settingsFor: () => settings, promptFor: () => prompt }, log);
  } catch (error) {
    takeUnread(inboxId, id);
    throw error;
  }
  return id;
}

/** Returns the keys of a worker that may write. A repository on another machine is fetched into a local copy, which gets the branch. */
async function worktreeSettings({ path, host: name }: Repository): Promise<JsonObject> {
  const host = name === null ? undefined : readUserConfig().user.hosts[name];
  const access = host && host.kind !== "local" ? kindOf(host).gitAccess?.(host) : undefined;
  const isolated = { type: "code-run", isolation: "worktree" };
  if (!access) return { ...isolated, cwd: path };
  const repo = `${name}:${path}`;
  await configureRepoCache(repo, access);
  return { ...isolated, repo };
}

const seconds = (time: string): number => Date.parse(time) / 1000;

export function taskIn(snapshot: FleetSnapshot): Task {
  const { root, state } = snapshot;
  const inquiry = readInquiry(root);
  const [answer] = answersIn(snapshot);
  if (inquiry?.kind !== "task" || !answer) throw notFound(`${basename(root)} is no delegated task.`);
  const { worker, files_changed } = resultOf(snapshot, answer.worker);
  const { project, host, reason, truncated, path, cost, cost_estimated } = answer;
  const record = state.workers.get(worker.id);
  // A worker that is not in the journal yet is still being launched.
  const isOver = outcomeOf(record) !== undefined || (record !== undefined && isStranded(snapshot));
  const status = isOver ? (worker.status === "DONE" ? "completed" : "failed") : worker.step ? "running" : "queued";
  return {
    job_id: basename(root),
    inbox_id: inquiry.inbox_id ?? "",
    status,
    task: inquiry.text,
    output: answer.answer,
    project,
    host,
    reason,
    truncated,
    path,
    cost,
    cost_estimated,
    files_changed,
    fleet: root,
    worker_id: worker.id,
    findings: worker.findings,
    error: status === "failed" ? explainEnd(worker) : null,
    branch: worker.branch,
    repo: record?.work?.repo ?? null,
    queued_at: seconds(inquiry.asked_at),
    completed_at: isOver ? seconds(worker.ended_at ?? inquiry.asked_at) : null,
  };
}

export const taskNamed = async (id: string): Promise<Task> => taskIn(await new Fleet(locateInquiry(id)).snapshot());

/** Returns the unread tasks that have ended, oldest first. One that cannot be read is left out with a warning. */
async function endedIn(inboxId: string): Promise<Task[]> {
  const tasks: Task[] = [];
  for (const id of unreadIn(inboxId)) {
    try {
      tasks.push(await taskNamed(id));
    } catch (error) {
      // A task is in its inbox just before its fleet is written.
      if (codeOf(error) !== "ENOENT") warn(`could not read the task ${id}: ${messageOf(error)}`);
    }
  }
  return tasks
    .filter(({ completed_at }) => completed_at !== null)
    .sort((a, b) => (a.completed_at ?? 0) - (b.completed_at ?? 0));
}

/** Takes a result out of its inbox, because its caller has waited for it and has it already. */
export function markRead(task: Task): void {
  takeUnread(task.inbox_id, task.job_id);
  stopFleetOf(task);
}

/**
 * Takes a task's fleet out of tmux and the registry, in the background so that the caller has its result at once. A fleet
 * with a branch stays listed, for `diff` and `merge`.
 */
function stopFleetOf({ branch, fleet }: Task): void {
  if (branch !== null) return;
  killAll(new Fleet(fleet), { log: warn }).catch((error) => warn(`could not stop ${fleet}: ${messageOf(error)}`));
}

/** Returns the oldest unread results, and leaves them unread. */
export const peekResults = async (inboxId: string, limit: number): Promise<Task[]> =>
  (await endedIn(inboxId)).slice(0, limit);

/** Returns the oldest unread results, and marks them as read if the caller is still there. Each goes to only one caller. */
export async function takeResults(inboxId: string, limit: number, isHeard: () => boolean): Promise<Task[]> {
  const results: Task[] = [];
  for (const task of await endedIn(inboxId)) {
    if (results.length < limit && isHeard() && takeUnread(inboxId, task.job_id)) results.push(task);
  }
  results.forEach(stopFleetOf);
  return results;
}

/** An inbox is polled, since other processes add tasks to it too, and it holds few. */
const POLL_MS = 250;

/** Waits for unread results and returns them, still unread. Returns none if the time runs out. */
export async function awaitInbox(
  inboxId: string,
  { timeoutMs, since = 0, signal }: { timeoutMs: number; since?: number; signal: AbortSignal },
): Promise<Task[]> {
  for (const deadline = monotonicMs() + timeoutMs; ; await sleep(POLL_MS, signal)) {
    const results = (await endedIn(inboxId)).filter(({ completed_at }) => (completed_at ?? 0) > since);
    if (results.length > 0 || monotonicMs() >= deadline) return results;
  }
}
