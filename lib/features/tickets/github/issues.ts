import { gh } from "../../../engine/git/index.ts";
import { badInput } from "../../../system/errors.ts";
import { which } from "../../../system/process/which.ts";
import { asText, parseObject } from "../../../system/text/json.ts";
import { listSome } from "../../../system/text/text.ts";
import { blockersNamedIn } from "../blockers.ts";
import type { Ticket } from "../tracker.ts";
import { writeAccessIn } from "./access.ts";
import { type Address, addressOfUrl, pathOf, refOf } from "./address.ts";
import { commentSchema, type Issue, issueSchema, milestoneSchema } from "./answers.ts";
import { type Api, get, getAll } from "./api.ts";
import { isSyncComment } from "./tracker.ts";

interface Selection {
  /** The issue numbers as they were typed: `12` or `#12`. */
  numbers: string[];
  /** An issue must have all of these labels. */
  labels?: string[];
  milestone?: string;
}

interface Source extends Required<Pick<Api, "host" | "log">> {
  repo: string;
  /** The issues fetched so far, by their API path in lower case. One that does not exist is undefined. */
  seen: Map<string, Issue | undefined>;
}

/** GitHub answers 410 for an issue that was deleted. */
const GONE = { absentOn: [404, 410] };

/** Returns the selected open issues of the repository that `gh issue list` would use in `cwd`. */
export async function githubTickets(selection: Selection, cwd: string, log: Source["log"]): Promise<Ticket[]> {
  const numbers = numbersIn(selection);
  if (!which("gh", process.env.PATH)) throw badInput("gh, the GitHub CLI, is not on PATH. See https://cli.github.com.");
  const { host, repo } = addressOfUrl(asText(parseObject(await gh(["repo", "view", "--json", "url"], { cwd }))?.url));
  const source: Source = { host, repo, log, seen: new Map() };
  const issues = numbers.length > 0 ? await issuesByNumber(source, numbers) : await issuesByFilter(source, selection);
  for (const issue of issues) source.seen.set(pathOf(addressOf(issue)).toLowerCase(), issue);

  const mayWrite = writeAccessIn(source, repo);
  const tickets: Ticket[] = [];
  // GitHub asks its clients to make one request at a time.
  for (const issue of issues) {
    const path = `${pathOf(addressOf(issue))}/comments`;
    const comments: Ticket["comments"] = [];
    for (const comment of issue.comments === 0 ? [] : await getAll(source, path, commentSchema)) {
      const text = comment.body ?? "";
      if (!isSyncComment(text) && (await mayWrite(comment))) comments.push({ author: comment.user?.login ?? "", text });
    }
    tickets.push({
      ...namesOf(source, issue),
      title: issue.title,
      body: issue.body ?? "",
      url: issue.html_url,
      comments,
      isTrusted: await mayWrite(issue),
      blockedBy: await blockersOf(source, issue),
    });
  }
  return tickets;
}

function numbersIn({ numbers, labels, milestone }: Selection): number[] {
  const wrong = numbers.find((text) => !/^#?[1-9]\d{0,9}$/.test(text));
  if (wrong !== undefined) throw badInput(`${JSON.stringify(wrong)} is no issue number, such as 12.`);
  if ([...(labels ?? []), milestone].some((name) => name?.trim() === ""))
    throw badInput("--label and --milestone need a name.");
  if (numbers.length > 0 === Boolean(labels || milestone))
    throw badInput("name the issues either by their numbers, or with --label or --milestone.");
  return [...new Set(numbers.map((text) => Number(text.replace("#", ""))))];
}

const addressOf = (issue: Issue): Address => addressOfUrl(issue.html_url);

function namesOf({ repo }: Source, issue: Issue): Pick<Ticket, "ref" | "label"> {
  const address = addressOf(issue);
  return { ref: refOf(address), label: `${address.repo === repo ? "" : address.repo}#${address.number}` };
}

async function issueAt(source: Source, repo: string, number: number): Promise<Issue | undefined> {
  const path = pathOf({ host: source.host, repo, number }).toLowerCase();
  if (!source.seen.has(path)) source.seen.set(path, await get(source, path, issueSchema, GONE));
  return source.seen.get(path);
}

async function issuesByNumber(source: Source, numbers: number[]): Promise<Issue[]> {
  const issues: Issue[] = [];
  for (const number of numbers) {
    const issue = await issueAt(source, source.repo, number);
    if (!issue) throw badInput(`${source.repo} has no issue #${number}.`);
    if (issue.pull_request) throw badInput(`#${number} is a pull request, not an issue.`);
    if (issue.state === "open") issues.push(issue);
    else source.log(`note: #${number} is closed, and is left out.`);
  }
  return issues;
}

async function issuesByFilter(source: Source, { labels, milestone }: Selection): Promise<Issue[]> {
  const filter = {
    state: "open",
    sort: "created",
    direction: "asc",
    ...(labels && { labels: labels.join(",") }),
    ...(milestone && { milestone: await milestoneNumber(source, milestone) }),
  };
  const listed = await getAll(source, `repos/${source.repo}/issues`, issueSchema, { filter });
  // The list holds pull requests too, and may hold an issue twice if the pages shifted between requests.
  return [...new Map(listed.filter((issue) => !issue.pull_request).map((issue) => [issue.number, issue])).values()];
}

async function milestoneNumber(source: Source, name: string): Promise<string> {
  const milestones = await getAll(source, `repos/${source.repo}/milestones`, milestoneSchema, {
    filter: { state: "all" },
  });
  const found =
    milestones.find(({ title }) => title.toLowerCase() === name.toLowerCase()) ??
    milestones.find(({ number }) => `${number}` === name);
  if (found) return `${found.number}`;
  const titles = listSome(milestones.map(({ title }) => title)) || "none";
  throw badInput(`${source.repo} has no milestone ${JSON.stringify(name)}. It has: ${titles}.`);
}

async function blockersOf(source: Source, issue: Issue): Promise<Ticket["blockedBy"]> {
  const address = addressOf(issue);
  const hasNone = issue.issue_dependencies_summary?.total_blocked_by === 0;
  // An older GitHub Enterprise Server has no such relations.
  const blockers = hasNone ? [] : await getAll(source, `${pathOf(address)}/dependencies/blocked_by`, issueSchema, GONE);
  for (const { repo, number } of blockersNamedIn(issue.body ?? "")) {
    const isWellFormed = !repo?.split("/").some((part) => /^\.+$/.test(part));
    const blocker = isWellFormed && (await issueAt(source, repo ?? address.repo, number));
    if (blocker) blockers.push(blocker);
    else source.log(`note: #${address.number} depends on ${repo ?? ""}#${number}, which GitHub does not show you.`);
  }
  return blockers.map((blocker) => ({ ...namesOf(source, blocker), isOpen: blocker.state === "open" }));
}
