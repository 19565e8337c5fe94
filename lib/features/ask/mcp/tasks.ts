import * as z from "zod";
import { waitFor } from "../../../engine/control/index.ts";
import { Fleet } from "../../../engine/fleet.ts";
import { host, open } from "../../../interfaces/mcp/shapes.ts";
import { type Call, type Tool, tool } from "../../../interfaces/mcp/tool.ts";
import { defaultWaitSeconds, timeoutSeconds } from "../../../interfaces/mcp/wait-limit.ts";
import { type CallerLimits, defaultBudget, promptText } from "../../../interfaces/policy/callers.ts";
import { chooseRepository } from "../../repositories/choose.ts";
import { repositoryName } from "../../repositories/mcp/shapes.ts";
import { locateInquiry } from "../ask.ts";
import { countCallOn } from "../daily-calls.ts";
import { TASK, type Task } from "../task-schema.ts";
import { awaitInbox, delegate, markRead, peekResults, takeResults, taskIn, taskNamed } from "../tasks.ts";

const job_id = z.string();
const inbox_id = z.string().min(1).max(200).default("default");
const results = z.array(open(TASK)).describe("Oldest first.");

/** Waits for a task to end. If the call is cancelled, the wait ends and the worker goes on. */
async function awaitTask(id: string, timeoutMs: number, { signal, progress }: Call): Promise<Task> {
  const { snapshot } = await waitFor(new Fleet(locateInquiry(id)), { timeoutMs, signal }, (latest) =>
    progress(`${id} is ${taskIn(latest).status}`),
  );
  signal.throwIfAborted();
  return taskIn(snapshot);
}

export const taskTools = (settings: CallerLimits): Tool[] => [
  tool({
    name: "delegate_task",
    description:
      "Hands a task to an agent in one of the user's repositories. It only reads, unless allow_writes gives it a git " +
      `worktree and a shell. "sync" waits up to ${defaultWaitSeconds()} seconds; if the job is still queued or running then, ` +
      'call await_delegated_task. "async" returns at once, and the result goes to the inbox.',
    effect: "starts",
    input: {
      name: repositoryName,
      task: promptText("What to do."),
      deliverable: promptText("What its final message is to hold."),
      allow_writes: z.boolean().default(false),
      mode: z.enum(["sync", "async"]).default("sync"),
      inbox_id,
      host,
    },
    output: TASK,
    async run({ name, task, deliverable, allow_writes, mode, inbox_id, host }, call) {
      const repository = await chooseRepository(name, host, call.log);
      const takeBack = await countCallOn(repository);
      const request = { repository, task, deliverable, allowsWrites: allow_writes, inboxId: inbox_id };
      const id = await delegate({ ...request, budgetUsd: defaultBudget(settings) }, call.log).catch((error) => {
        takeBack();
        throw error;
      });
      const latest = await (mode === "sync" ? awaitTask(id, call.msLeftOf(), call) : taskNamed(id));
      if (mode === "sync" && latest.completed_at !== null && call.isHeard()) markRead(latest);
      return latest;
    },
  }),

  tool({
    name: "get_delegated_task",
    description: "Shows where a delegated task stands.",
    effect: "reads",
    input: { job_id },
    output: TASK,
    run: ({ job_id }) => taskNamed(job_id),
  }),

  tool({
    name: "await_delegated_task",
    description: "The same, once it is completed or has failed, or the time has run out.",
    effect: "reads",
    input: { job_id, timeout_seconds: timeoutSeconds() },
    output: TASK,
    run: ({ job_id, timeout_seconds }, call) => awaitTask(job_id, call.msLeftOf(timeout_seconds), call),
  }),

  tool({
    name: "await_inbox",
    description:
      "Waits until the inbox has an unread result, and shows all that it has. recall_pending_results takes them out.",
    effect: "reads",
    input: {
      inbox_id,
      timeout_seconds: timeoutSeconds(),
      since: z.number().nullish().describe("Only results with a later completed_at."),
    },
    output: { inbox_id: z.string(), results, timed_out: z.boolean() },
    async run({ inbox_id, timeout_seconds, since }, { signal }) {
      const found = await awaitInbox(inbox_id, { timeoutMs: timeout_seconds * 1000, since: since ?? 0, signal });
      return { inbox_id, results: found, timed_out: found.length === 0 };
    },
  }),

  tool({
    name: "recall_pending_results",
    description: "Takes the unread results out of an inbox. Each goes to one caller, once, unless mark_read is false.",
    effect: "adds",
    input: { inbox_id, mark_read: z.boolean().default(true), limit: z.int().min(1).max(500).default(50) },
    output: { inbox_id: z.string(), results },
    run: async ({ inbox_id, mark_read, limit }, { isHeard }) => ({
      inbox_id,
      results: await (mark_read ? takeResults(inbox_id, limit, isHeard) : peekResults(inbox_id, limit)),
    }),
  }),
];
