// The fixed values of a status. This file imports nothing, so the page and `fleet status` can load it without zod.

export const STATUSES = ["PENDING", "BLOCKED", "RUNNING", "STUCK", "DONE", "FAILED", "KILLED", "SKIPPED"] as const;

export type Status = (typeof STATUSES)[number];

export const hasSucceeded = ({ status }: { status: Status }): boolean => status === "DONE" || status === "SKIPPED";

/** Why a worker is FAILED or BLOCKED, or "accepted" if it is DONE because the operator said so. */
export type Reason =
  | "accepted"
  | "api-error"
  | "bad-result"
  | "budget"
  | "crashed"
  | "daily-budget"
  | "dependency"
  | "exit-code"
  | "fleet-budget"
  | "gave-up"
  | "held"
  | "lost"
  | "max-items"
  | "max-turns"
  | "members"
  | "merge-conflict"
  | "paused"
  | "provider"
  | "question"
  | "review"
  | "setup"
  | "timeout"
  | "unmetered"
  | "usage-limit"
  | "verify";

/** After a failure for one of these reasons, continuing the conversation is usually better than starting over. */
export const CONTINUABLE_REASONS: readonly (Reason | null)[] = [
  "budget",
  "max-turns",
  "timeout",
  "usage-limit",
  "verify",
  "bad-result",
  "review",
  "merge-conflict",
];

export const FEED_TYPES = ["state", "tool", "message", "notice"] as const;

export type FeedType = (typeof FEED_TYPES)[number];

/** What `fleet usage --by` can add up by. */
export const GROUPINGS = ["fleet", "model", "provider", "day"] as const;

export type Grouping = (typeof GROUPINGS)[number];
