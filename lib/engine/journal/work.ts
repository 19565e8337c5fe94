/** What an attempt is busy with. During `review` it has no runner, and waits for a judgement. */
export type Step = "setup" | "agent" | "verify" | "score" | "review" | "merge";

export interface PullRequest {
  url: string;
  number: number;
  state: "OPEN" | "MERGED" | "CLOSED";
  checks: { name: string; state: "passed" | "pending" | "failed" }[];
  /** Set while `pr_auto_merge` has long been waiting for something that needs a person. */
  blocked_on?: string;
}

/** Where an isolated worker's work is. It outlasts the worker's attempts. */
export interface Work {
  isolation: "worktree" | "clone";
  /** The repository that holds the branch: the user's own, or our copy of a remote one. */
  repo: string;
  branch: string;
  /** False for a branch of the user's, which is never deleted. */
  ownsBranch: boolean;
  /** Null once the workspace has been removed. */
  path: string | null;
  /** The fleet folder that it was made for, which tells a copy of the fleet from the original. */
  root: string;
  /** The commit that the worker started from, with its dependencies merged in. The commits up to `head` are its own. */
  foundation: string;
  head: string;
  /** The branch that `head` was merged into. */
  mergedInto: string | null;
  pullRequest: PullRequest | null;
}
