import * as z from "zod";
import type { PullRequest } from "../../journal/work.ts";
import { costFields, count, statusFields, step, text, textOrNull, texts, time, tokens } from "./fields.ts";
import { roundFields } from "./rounds.ts";

export const pullRequestSchema = z.object({
  url: text,
  number: count,
  state: z.enum(["OPEN", "MERGED", "CLOSED"]),
  checks: z.array(z.object({ name: text, state: z.enum(["passed", "pending", "failed"]) })),
  blocked_on: text.optional().describe("What has long kept `pr_auto_merge` from merging it."),
}) satisfies z.ZodType<PullRequest>;

/** `file` is "" if the finding concerns no file. */
export const findingSchema = z.object({ kind: text, file: text, detail: text });

export const workerStatusSchema = z
  .object({
    id: text,
    ...statusFields,
    provider: text,
    model: textOrNull,
    type: text,
    host: textOrNull.describe("Null for this machine, and until one of several is chosen."),
    depends_on: texts,
    waiting_for: texts,
    /** When a usage limit or the daily budget resets. */
    resets_at: time.nullable(),
    stale: z.boolean(),
    stale_reason: textOrNull,
    group: textOrNull.describe("The id of its group, if it is a member of one. For a reviewer, that of its author."),
    members: count.nullable().describe("How many members it has, if it is a group that has been expanded."),
    is_group: z.boolean(),
    judges: textOrNull.describe("For a reviewer or the judge of candidates, the id of the author or of the group."),
    loop: textOrNull.describe("For each worker of a loop, the id of the loop's judge."),
    ...roundFields,
    ...costFields,
    /** The cost of the latest attempt, which is what the cap applies to. */
    attempt_cost: z.number().nullable(),
    max_budget_usd: z.number(),
    tokens,
    attempts: count,
    retries: count.describe("The attempts after the first, without those that are a further round."),
    turns: count,
    conversation: textOrNull,
    /** Null unless the worker is RUNNING or STUCK. In `review` it has no process, and its time stands still. */
    step: step.nullable(),
    stalled: z.boolean().describe("RUNNING, but waiting for its host or for a retry, as `detail` says."),
    branch: textOrNull,
    workspace: textOrNull,
    merged_into: textOrNull,
    pull_request: pullRequestSchema.nullable(),
    findings: z.array(findingSchema).describe("Of the latest attempt, once it has ended. The most serious come first."),
    /** The worker that spawned this one. */
    parent: textOrNull,
    undelivered_messages: count,
    started_at: time.nullable(),
    ended_at: time.nullable(),
    elapsed: text,
    elapsed_seconds: z.number().nullable(),
    last_activity: text,
    last_activity_at: time.nullable(),
    last_msg: text,
  })
  .meta({ id: "Worker" });

/** One worker in `fleet status --json`. */
export type WorkerStatus = z.infer<typeof workerStatusSchema>;

export const attemptStatusSchema = z.object({
  attempt: count,
  ...statusFields,
  provider: text,
  model: textOrNull,
  /** Null for this machine. */
  host: textOrNull,
  ...costFields,
  turns: count,
  started_at: time,
  ended_at: time.nullable(),
  elapsed_seconds: z.number().nullable(),
  last_msg: text,
});

export type AttemptStatus = z.infer<typeof attemptStatusSchema>;
