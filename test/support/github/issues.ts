import { HOST, NAME, OWNER } from "./operations.ts";

interface Issue {
  number: number;
  title: string;
  body: string | null;
  author: string;
  state: "open" | "closed";
  labels: string[];
  milestone?: number;
  comments: { author: string; body: string }[];
  blockedBy: number[];
  isPull?: boolean;
  /** One of `otherRepositories`. */
  repo?: string;
}

type Reply = [status: number, value: object, headers?: Record<string, string>];

const NOT_FOUND: Reply = [404, { message: "Not Found" }];

/** The part of GitHub's REST API that is about issues. */
export class Issues {
  readonly all: Issue[] = [];
  readonly milestones: string[] = [];
  /** Everybody else may read. */
  readonly permissions: Record<string, string> = { owner: "admin" };
  /** The answers to the next requests, whatever those are. */
  readonly refusals: Reply[] = [];
  /** As `OWNER/NAME`. They share the one list of issues. */
  readonly otherRepositories: string[] = [];
  /** The current name of a repository, by a former one. */
  readonly renamed: Record<string, string> = {};
  pageSize = 100;

  open(title: string, fields: Partial<Issue> = {}): Issue {
    const defaults = { body: null, author: "owner", labels: [], comments: [], blockedBy: [] };
    const issue: Issue = { number: this.all.length + 1, title, state: "open", ...defaults, ...fields };
    this.all.push(issue);
    return issue;
  }

  answer(method: string, url: URL, input: string): Reply {
    const refusal = this.refusals.shift();
    if (refusal) return refusal;
    const [, , owner, name, kind, key, ...rest] = url.pathname.split("/").map(decodeURIComponent);
    const repo = this.renamed[`${owner}/${name}`] ?? `${owner}/${name}`;
    if (![`${OWNER}/${NAME}`, ...this.otherRepositories].includes(repo)) return NOT_FOUND;
    if (kind === undefined) return [200, { full_name: repo }];
    if (kind === "collaborators") return [200, { permission: this.permissions[key] ?? "read" }];
    if (kind === "milestones")
      return this.#page(
        url,
        this.milestones.map((title, index) => ({ title, number: index + 1 })),
      );
    if (kind !== "issues") throw new Error(`no such address: ${url}`);
    if (key === undefined) return this.#page(url, this.#matching(url.searchParams).map(issueNode));
    const issue = this.all[Number(key) - 1];
    return issue ? this.#answerAbout(issue, `${method} ${rest.join("/")}`, url, input) : NOT_FOUND;
  }

  #answerAbout(issue: Issue, route: string, url: URL, input: string): Reply {
    if (route === "GET comments")
      return this.#page(
        url,
        issue.comments.map(({ author, body }) => ({ user: { login: author }, body })),
      );
    if (route === "GET dependencies/blocked_by")
      return this.#page(
        url,
        issue.blockedBy.map((number) => issueNode(this.all[number - 1])),
      );
    if (route === "POST comments") issue.comments.push({ author: "owner", body: JSON.parse(input).body });
    else if (route === "POST labels") issue.labels.push(...JSON.parse(input).labels);
    else if (route.startsWith("DELETE labels/"))
      issue.labels = issue.labels.filter((label) => route !== `DELETE labels/${label}`);
    else if (route === "PATCH ") issue.state = JSON.parse(input).state;
    else if (route !== "GET ") throw new Error(`no such route: ${route}`);
    return [200, issueNode(issue)];
  }

  #matching(query: URLSearchParams): Issue[] {
    const wanted = query.get("labels")?.split(",") ?? [];
    return this.all
      .filter(({ state, labels }) => state === query.get("state") && wanted.every((label) => labels.includes(label)))
      .filter(({ milestone }) => !query.has("milestone") || query.get("milestone") === `${milestone}`);
  }

  #page(url: URL, items: object[]): Reply {
    const page = Number(url.searchParams.get("page") ?? 1);
    const next = new URL(url);
    next.searchParams.set("page", `${page + 1}`);
    const end = page * this.pageSize;
    return [200, items.slice(end - this.pageSize, end), end < items.length ? { link: `<${next}>; rel="next"` } : {}];
  }
}

const issueNode = ({
  number,
  title,
  body,
  state,
  author,
  labels,
  comments,
  blockedBy,
  isPull,
  repo,
}: Issue): object => ({
  number,
  title,
  body,
  state,
  user: { login: author },
  author_association: "MEMBER",
  comments: comments.length,
  html_url: `http://${HOST}/${repo ?? `${OWNER}/${NAME}`}/${isPull ? "pull" : "issues"}/${number}`,
  labels: labels.map((name) => ({ name })),
  issue_dependencies_summary: { total_blocked_by: blockedBy.length },
  ...(isPull && { pull_request: {} }),
});
