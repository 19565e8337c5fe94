import { execFileSync, spawnSync } from "node:child_process";

export type MergeMethod = "MERGE" | "SQUASH" | "REBASE";

export interface ReviewComment {
  author: string;
  body: string;
  state?: string;
  isBot?: boolean;
}

/** One run of a check. Its place in `Repository.runs` gives its ids. */
export interface Run {
  name: string;
  /** PENDING, or a conclusion such as SUCCESS. */
  verdict: string;
  event: string;
  commit: string;
}

export interface Pull {
  number: number;
  title: string;
  body: string;
  comments: string[];
  threads: { path: string; line: number; isResolved?: boolean; comments: ReviewComment[] }[];
  reviews: ReviewComment[];
  headRefName: string;
  baseRefName: string;
  state: "OPEN" | "MERGED" | "CLOSED";
  /** Once it is not open, it no longer follows its branch. */
  finalHead?: string;
}

/** What GitHub answers with an entry in `errors`. */
export class Refusal extends Error {}

const METHOD_NAMES = { MERGE: "Merge commits", SQUASH: "Squash merges", REBASE: "Rebase merges" };

/** A bare repository, and what GitHub keeps beside one. */
export class Repository {
  readonly pulls: Pull[] = [];
  readonly rules = {
    methods: ["MERGE", "SQUASH"] as MergeMethod[],
    requiredChecks: [] as string[],
    requiresReview: false,
    deletesMergedBranches: false,
  };
  /** Refusals of the next merges, whatever else holds. */
  readonly mergeRefusals: string[] = [];
  /** The checks that every new commit starts with, by name. */
  firstChecks: Record<string, string> = {};
  /** The log of a job, or the description of a commit status, by the name of the check. */
  readonly logs: Record<string, string> = {};
  readonly runs: Run[] = [];

  constructor(
    readonly dir: string,
    readonly env: Record<string, string>,
  ) {
    execFileSync("git", ["init", "--quiet", "--bare", "--initial-branch=main", dir], { env });
    this.git("config", "http.receivepack", "true");
  }

  git(...args: string[]): string {
    return execFileSync("git", args, { cwd: this.dir, env: this.env, encoding: "utf8" }).trim();
  }

  branches(): string[] {
    return this.git("for-each-ref", "--format=%(refname:short)").split("\n");
  }

  pull(number: number): Pull {
    const pull = this.pulls[number - 1];
    if (!pull) throw new Refusal(`Could not resolve to a PullRequest with the number of ${number}.`);
    return pull;
  }

  headOf(pull: Pull): string {
    return pull.finalHead ?? this.git("rev-parse", pull.headRefName);
  }

  /** Checks belong to the commit, as on GitHub. */
  runsOf(pull: Pull): Run[] {
    const commit = this.headOf(pull);
    if (!this.runs.some((run) => run.commit === commit))
      for (const [name, verdict] of Object.entries(this.firstChecks)) this.addRun(pull.number, name, verdict);
    return this.runs.filter((run) => run.commit === commit);
  }

  /** Starts another workflow run. An earlier one of the same check stays listed. */
  addRun(number: number, name: string, verdict: string, event = "pull_request"): void {
    this.runs.push({ name, verdict, event, commit: this.headOf(this.pull(number)) });
  }

  /** Changes the latest run of each of these checks. */
  setChecks(number: number, checks: Record<string, string>): void {
    for (const [name, verdict] of Object.entries(checks)) {
      const run = this.runsOf(this.pull(number)).findLast((each) => each.name === name);
      if (run) run.verdict = verdict;
      else this.addRun(number, name, verdict);
    }
  }

  open(fields: Pick<Pull, "title" | "body" | "headRefName" | "baseRefName">): Pull {
    const { headRefName: head, baseRefName: base } = fields;
    if (!this.branches().includes(base)) throw new Refusal("Base ref must be a branch");
    if (!this.branches().includes(head)) throw new Refusal("Head ref must be a branch");
    if (!this.git("rev-list", `${base}..${head}`)) throw new Refusal(`No commits between ${base} and ${head}`);
    if (this.pulls.some((pull) => pull.state === "OPEN" && pull.headRefName === head))
      throw new Refusal(`A pull request already exists for ${head}.`);
    const pull: Pull = {
      ...fields,
      number: this.pulls.length + 1,
      state: "OPEN",
      comments: [],
      threads: [],
      reviews: [],
    };
    this.pulls.push(pull);
    return pull;
  }

  mergeStateOf(pull: Pull): string {
    if (pull.state !== "OPEN") return "UNKNOWN";
    if (!this.#mergedTree(pull)) return "DIRTY";
    const runs = this.runsOf(pull);
    const hasPassed = (run: Run | undefined): boolean => ["SUCCESS", "NEUTRAL", "SKIPPED"].includes(run?.verdict ?? "");
    const required = this.rules.requiredChecks.map((wanted) => runs.findLast(({ name }) => name === wanted));
    if (this.rules.requiresReview || !required.every(hasPassed)) return "BLOCKED";
    return runs.every(hasPassed) ? "CLEAN" : "UNSTABLE";
  }

  /** Like GitHub, it merges whatever the checks that are not required say. */
  merge(number: number, method: MergeMethod, expectedHead?: string, body = ""): void {
    const pull = this.pull(number);
    const head = this.headOf(pull);
    if (this.mergeRefusals.length > 0) throw new Refusal(this.mergeRefusals.shift());
    if (!this.rules.methods.includes(method))
      throw new Refusal(`${METHOD_NAMES[method]} are not allowed on this repository.`);
    if (expectedHead && expectedHead !== head)
      throw new Refusal("Head branch was modified. Review and try the merge again.");
    if (!["CLEAN", "UNSTABLE"].includes(this.mergeStateOf(pull))) throw new Refusal("Pull Request is not mergeable");
    const parents = ["-p", pull.baseRefName, ...(method === "MERGE" ? ["-p", head] : [])];
    const commit = this.git(
      "commit-tree",
      ...parents,
      "-m",
      `${pull.title} (#${number})\n\n${body}`,
      `${this.#mergedTree(pull)}`,
    );
    this.git("update-ref", `refs/heads/${pull.baseRefName}`, commit);
    Object.assign(pull, { state: "MERGED", finalHead: head });
    if (this.rules.deletesMergedBranches) this.git("update-ref", "-d", `refs/heads/${pull.headRefName}`);
  }

  /** Undefined on a conflict. */
  #mergedTree(pull: Pull): string | undefined {
    const args = ["merge-tree", "--write-tree", pull.baseRefName, pull.headRefName];
    const { status, stdout, stderr } = spawnSync("git", args, { cwd: this.dir, env: this.env, encoding: "utf8" });
    if (status !== 0 && status !== 1) throw new Error(`the stand-in needs git 2.38 or later: ${stderr}`);
    return status === 0 ? stdout.trim() : undefined;
  }
}
