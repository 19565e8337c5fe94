import { basename } from "node:path";
import { killAll } from "../../engine/control/kill.ts";
import { Fleet } from "../../engine/fleet.ts";
import { configureRepoCache } from "../../engine/git/sources.ts";
import { kindOf } from "../../engine/hosts/kinds.ts";
import { outcomeOf } from "../../engine/journal/state.ts";
import { readUserConfig } from "../../engine/state-dir/user-config.ts";
import { warn } from "../../engine/state-dir/warnings.ts";
import { isStranded } from "../../engine/status/attention.ts";
import { resultOf } from "../../engine/status/result.ts";
import type { FleetSnapshot } from "../../engine/status/snapshot.ts";
import { codeOf, messageOf, notFound } from "../../system/errors.ts";
import type { Log } from "../../system/log.ts";
import { monotonicMs, sleep } from "../../system/process/process.ts";
import type { JsonObject } from "../../system/text/json.ts";
import type { Repository } from "../repositories/schemas.ts";
import { answersIn } from "./answers.ts";
import { ANSWER_WORDS, inItsFolder, inquire, locateInquiry, newInquiryId } from "./ask.ts";
import { noteUnread, takeUnread, unreadIn } from "./inbox.ts";
import { readInquiry } from "./inquiry.ts";
import type { Answer } from "./schemas.ts";

// A task that is delegated to a project: a fleet of one worker, whose result waits in an inbox.

export interface TaskRequest {
  project: Repository;
  task: string;
  deliverable: string;
  allowsWrites: boolean;
  inboxId: string;
  budgetUsd: number;
}

export const TASK_STATUSES = ["queued", "running", "completed", "failed"] as const;

export interface Task
  extends Pick<Answer, "project" | "host" | "reason" | "truncated" | "path" | "cost" | "cost_estimated"> {
  job_id: string;
  inbox_id: string;
  status: (typeof TASK_STATUSES)[number];
  task: string;
  output: string;
  error: string | null;
  /** With writes: where the work is, on this machine. */
  branch: string | null;
  repo: string | null;
  files_changed: string[];
  fleet: string;
  /** In seconds since 1970. */
  queued_at: number;
  completed_at: number | null;
}

/** Returns the job's id. */
export async function delegate(request: TaskRequest, log: Log): Promise<string> {
  const { project, task, deliverable, allowsWrites, inboxId, budgetUsd } = request;
  const place = allowsWrites ? await inAWorktree(project) : inItsFolder(project);
  const rule = allowsWrites ? "" : " You cannot change files: say what you would change, and where.";
  const prompt = `This is a task for the project in your working folder.${rule}\n\n${task}\n\nDeliver, in a final message of at most ${ANSWER_WORDS} words:\n${deliverable}\n`;
  const id = newInquiryId();
  // First, so that no crash leaves a result that is in no inbox.
  noteUnread(inboxId, id);
  const draft = { id, text: task, inboxId, projects: [project], config: { max_budget_usd: budgetUsd } };
  try {
    await inquire({ ...draft, kind: "task", placeOf: () => place, promptFor: () => prompt }, log);
  } catch (error) {
    takeUnread(inboxId, id);
    throw error;
  }
  return id;
}

/** A repository that this machine cannot see is fetched into a copy here, which gets the branch. */
async function inAWorktree({ path, host: name }: Repository): Promise<JsonObject> {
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
  // One that is not on record yet is being launched.
  const isOver = outcomeOf(record) !== undefined || (record !== undefined && isStranded(snapshot));
  const status = isOver ? (worker.status === "DONE" ? "completed" : "failed") : worker.step ? "running" : "queued";
  return {
    ...{ job_id: basename(root), inbox_id: inquiry.inbox_id ?? "", status, task: inquiry.text, output: answer.answer },
    ...{ project, host, reason, truncated, path, cost, cost_estimated, files_changed, fleet: root },
    error: status === "failed" ? worker.detail : null,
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

/** For a result that its caller has waited for. */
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

/** Returns the oldest unread results, and marks them as read. Each goes to only one caller. */
export async function takeResults(inboxId: string, limit: number): Promise<Task[]> {
  const results: Task[] = [];
  for (const task of await endedIn(inboxId)) {
    if (results.length < limit && takeUnread(inboxId, task.job_id)) results.push(task);
  }
  results.forEach(stopFleetOf);
  return results;
}

/** Tasks come from other processes too, and an inbox holds few. */
const LOOK_MS = 250;

/** Marks nothing as read. Empty where the time ran out. */
export async function awaitInbox(
  inboxId: string,
  { timeoutMs, since = 0, signal }: { timeoutMs: number; since?: number; signal: AbortSignal },
): Promise<Task[]> {
  for (const deadline = monotonicMs() + timeoutMs; ; await sleep(LOOK_MS, signal)) {
    const results = (await endedIn(inboxId)).filter(({ completed_at }) => (completed_at ?? 0) > since);
    if (results.length > 0 || monotonicMs() >= deadline) return results;
  }
}
