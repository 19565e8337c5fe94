import type { MergeMethod, Pull, Repository, ReviewComment, Run } from "./repository.ts";

export const HOST = "github.localhost";
export const OWNER = "example";
export const NAME = "shop";

interface Variables {
  pr_number: number;
  number: number;
  after?: string;
  headBranch?: string;
  headRefName?: string;
  state?: string[];
  states?: string[];
  input: Pick<Pull, "title" | "body" | "headRefName" | "baseRefName"> & {
    pullRequestId: string;
    subjectId: string;
    mergeMethod: MergeMethod;
    expectedHeadOid?: string;
    commitBody?: string;
  };
}

const urlOf = ({ number }: Pull): string => `http://${HOST}/${OWNER}/${NAME}/pull/${number}`;

/** A name with a slash, such as `ci/build`, is a commit status. Any other is a check run. */
function checkNode({ name, verdict }: Run, id: number): object {
  if (name.includes("/")) return { __typename: "StatusContext", context: name, state: verdict };
  const progress = verdict === "PENDING" ? { status: "IN_PROGRESS" } : { status: "COMPLETED", conclusion: verdict };
  const detailsUrl = `http://${HOST}/${OWNER}/${NAME}/actions/runs/${id}/job/${id}`;
  return {
    __typename: "CheckRun",
    name,
    ...progress,
    detailsUrl,
    checkSuite: { workflowRun: { workflow: { name: "CI" } } },
  };
}

const commentNodes = (comments: ReviewComment[]): object => ({
  nodes: comments.map(({ author, body, state = "SUBMITTED", isBot }) => ({
    author: { __typename: isBot ? "Bot" : "User", login: author },
    body,
    state,
  })),
});

/** With every field that gh asks for in any query: it ignores the others. */
function pullNode(repository: Repository, pull: Pull): object {
  const { number, title, state, headRefName, baseRefName } = pull;
  const headRefOid = repository.headOf(pull);
  const mergeStateStatus = repository.mergeStateOf(pull);
  const nodes = repository.runsOf(pull).map((run) => checkNode(run, repository.runs.indexOf(run) + 1));
  const statusCheckRollup = nodes.length > 0 ? { contexts: { nodes, pageInfo: { hasNextPage: false } } } : null;
  return {
    id: String(number),
    number,
    title,
    state,
    url: urlOf(pull),
    isDraft: false,
    headRefName,
    headRefOid,
    baseRefName,
    isCrossRepository: false,
    headRepositoryOwner: { login: OWNER },
    mergeStateStatus,
    mergeable: { DIRTY: "CONFLICTING", UNKNOWN: "UNKNOWN" }[mergeStateStatus] ?? "MERGEABLE",
    commits: { nodes: [{ commit: { oid: headRefOid } }] },
    statusCheckRollup: { nodes: [{ commit: { statusCheckRollup } }] },
  };
}

function listPulls(repository: Repository, branch: string | undefined, states: string[] | undefined): object {
  const nodes = repository.pulls
    .filter(({ headRefName, state }) => headRefName === (branch ?? headRefName) && (states ?? [state]).includes(state))
    .map((pull) => pullNode(repository, pull))
    .reverse();
  return { repository: { pullRequests: { totalCount: nodes.length, nodes, pageInfo: { hasNextPage: false } } } };
}

/** The `data` of each GraphQL operation, by the name that gh gives it. A new gh command needs new entries here. */
export const OPERATIONS: Record<string, (repository: Repository, variables: Variables) => object> = {
  RepositoryInfo: () => ({
    repository: {
      id: "repository",
      name: NAME,
      owner: { login: OWNER },
      url: `http://${HOST}/${OWNER}/${NAME}`,
      viewerPermission: "WRITE",
      defaultBranchRef: { name: "main" },
    },
  }),
  // gh asks the schema whether there are merge queues, and a newer one whether a workflow run names its event.
  PullRequest_fields: () => ({ PullRequest: { fields: [] } }),
  PullRequest_fields2: () => ({ WorkflowRun: { fields: [] } }),
  PullRequestList: (repository, { headBranch, state }) => listPulls(repository, headBranch, state),
  PullRequestForBranch: (repository, { headRefName, states }) => listPulls(repository, headRefName, states),
  PullRequestByNumber: (repository, { pr_number }) => ({
    repository: { pullRequest: pullNode(repository, repository.pull(pr_number)) },
  }),
  // Two threads to a page.
  ReviewThreads(repository, { number, after = "0" }) {
    const { threads, reviews } = repository.pull(number);
    const end = Number(after) + 2;
    const nodes = threads.slice(end - 2, end).map((thread) => ({ ...thread, comments: commentNodes(thread.comments) }));
    const reviewThreads = { nodes, pageInfo: { hasNextPage: end < threads.length, endCursor: `${end}` } };
    return { repository: { pullRequest: { latestOpinionatedReviews: commentNodes(reviews), reviewThreads } } };
  },
  PullRequestCreate(repository, { input: { title, body, headRefName, baseRefName } }) {
    const pull = repository.open({ title, body, headRefName, baseRefName });
    return { createPullRequest: { pullRequest: { id: String(pull.number), url: urlOf(pull) } } };
  },
  PullRequestMerge(repository, { input }) {
    repository.merge(Number(input.pullRequestId), input.mergeMethod, input.expectedHeadOid, input.commitBody);
    return { mergePullRequest: { clientMutationId: "" } };
  },
  CommentCreate(repository, { input }) {
    const pull = repository.pull(Number(input.subjectId));
    pull.comments.push(input.body);
    return { addComment: { commentEdge: { node: { url: `${urlOf(pull)}#comment` } } } };
  },
};
