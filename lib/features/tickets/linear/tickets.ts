import { badInput, codeOf } from "../../../system/errors.ts";
import { listSome, oneLine } from "../../../system/text/text.ts";
import { proseLinesOf } from "../lines.ts";
import { hasMarker } from "../sync/marker.ts";
import type { Ticket } from "../tracker.ts";
import { allNodes, askLinear, type Call, type Page } from "./client.ts";
import { isPutAway, namesOf } from "./identity.ts";
import type { Answer, Blocker, Issue, Person } from "./queries.ts";

interface Selection {
  ids: string[];
  project?: string;
  cycle?: string;
}

const CLOSED = ["completed", "canceled", "duplicate"];
const ID = "[a-z][a-z0-9]*-\\d+";
/** A ticket's id, either bare or as the link that Linear turns it into. */
const MENTION = `(?:\\[${ID}[^\\]\\n]*\\]\\([^)\\s]*\\)|${ID})`;
const DEPENDENCY = new RegExp(
  `(?<!(?:not|n't|no longer) )\\b(?:depends on|blocked by)[:*_ ]+((?:${MENTION}(?:[, &]|and\\b)*)+)`,
  "gi",
);

const isOpen = (issue: Blocker): boolean => !CLOSED.includes(issue.state.type) && !isPutAway(issue);

const howClosed = ({ trashed, archivedAt }: Blocker): string =>
  trashed ? "in the trash" : archivedAt ? "archived" : "closed";

/** Returns the open tickets that are named by id, and those in the selected Linear project and cycle. */
export async function linearTickets(selection: Selection, log: (text: string) => void): Promise<Ticket[]> {
  const { ids, project, cycle } = selection;
  if (cycle !== undefined && cycle !== "current") throw badInput(`--cycle takes "current", not "${oneLine(cycle)}".`);
  if (ids.length === 0 && !project && !cycle) throw badInput("name tickets such as ENG-12, --project or --cycle.");
  const invalid = ids.find((id) => !new RegExp(`^${ID}$`, "i").test(id));
  if (invalid !== undefined) throw badInput(`"${oneLine(invalid)}" is no id of a Linear ticket, such as ENG-12.`);

  const call = { log };
  const issues = new Map<string, Issue>();
  for (const id of ids) {
    const issue = (await lookUp("issue", id, call))?.issue;
    if (!issue) throw badInput(`Linear has no ticket ${id} that this key can see.`);
    if (isOpen(issue)) issues.set(issue.identifier, issue);
    else log(`${issue.identifier} is ${howClosed(issue)}, and is left out`);
  }
  for (const issue of project || cycle ? await issuesIn(selection, call) : []) issues.set(issue.identifier, issue);

  const known = new Map<string, Blocker | undefined>(issues);
  const tickets: Ticket[] = [];
  for (const issue of issues.values()) {
    tickets.push(await ticketOf(issue, await blockersOf(issue, known, call), call));
  }
  return tickets.sort((a, b) => a.label.localeCompare(b.label, "en", { numeric: true }));
}

/** Returns undefined if there is no such ticket, or the key may not see it. */
async function lookUp<Name extends "issue" | "blocker">(
  name: Name,
  id: string,
  call: Call,
): Promise<Answer<Name> | undefined> {
  try {
    return await askLinear(name, { id: id.toUpperCase() }, call);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

async function issuesIn({ project, cycle }: Selection, call: Call): Promise<Issue[]> {
  const filter = {
    state: { type: { nin: CLOSED } },
    ...(project && { project: { id: { eq: await linearProjectId(project, call) } } }),
    ...(cycle && { cycle: { isActive: { eq: true } } }),
  };
  const page = async (after?: string): Promise<Page<Issue>> =>
    (await askLinear("issues", { filter, after }, call)).issues;
  return (await allNodes(await page(), page)).filter(isOpen);
}

async function linearProjectId(name: string, call: Call): Promise<string> {
  const { nodes } = (await askLinear("projects", { name }, call)).projects;
  if (!nodes[0]) throw badInput(`Linear has no project "${oneLine(name)}" that this key can see.`);
  if (nodes.length === 1) return nodes[0].id;
  const slugs = listSome(nodes.map(({ slugId }) => slugId));
  throw badInput(`several projects are named "${oneLine(name)}". Give --project the end of its URL: ${slugs}.`);
}

async function blockersOf(issue: Issue, known: Map<string, Blocker | undefined>, call: Call): Promise<Blocker[]> {
  const relations = await allNodes(issue.inverseRelations, async (after) => {
    const more = await askLinear("relations", { id: issue.identifier, after }, call);
    return more.issue.inverseRelations;
  });
  const blockers = relations.filter(({ type }) => type === "blocks").map((relation) => relation.issue);
  for (const id of dependenciesIn(issue.description ?? "")) {
    if (!known.has(id)) known.set(id, (await lookUp("blocker", id, call))?.issue);
    const blocker = known.get(id);
    if (blocker) blockers.push(blocker);
    else call.log?.(`${issue.identifier} says that it depends on ${id}, which is no ticket that this key can see`);
  }
  const others = blockers.filter(({ identifier }) => identifier !== issue.identifier);
  return [...new Map(others.map((blocker) => [blocker.identifier, blocker])).values()];
}

const dependenciesIn = (text: string): string[] =>
  proseLinesOf(text)
    .flatMap((line) => [...line.matchAll(DEPENDENCY)])
    .flatMap(([, list = ""]) => {
      const withoutLinks = list.replace(new RegExp(`\\[(${ID})[^)]*\\)`, "gi"), "$1 ");
      return withoutLinks.toUpperCase().match(new RegExp(ID, "gi")) ?? [];
    });

/** Whether a full member wrote the text directly. An integration can post anybody's words under a member's name. */
const isMember = (person: Person | null, ...intermediaries: unknown[]): person is Person =>
  person !== null && !person.guest && !person.app && !intermediaries.some(Boolean);

async function ticketOf(issue: Issue, blockers: Blocker[], call: Call): Promise<Ticket> {
  const comments = await allNodes(issue.comments, async (after) => {
    const more = await askLinear("comments", { id: issue.identifier, after }, call);
    return more.issue.comments;
  });
  return {
    ...namesOf(issue),
    title: issue.title,
    body: issue.description ?? "",
    url: issue.url,
    isTrusted: isMember(issue.creator, issue.externalUserCreator, issue.botActor, issue.integrationSourceType),
    comments: comments
      .sort((a, b) => a.createdAt.localeCompare(b.createdAt))
      .flatMap(({ body, user, externalUser, botActor }) =>
        isMember(user, externalUser, botActor) && !hasMarker(body) ? { author: user.displayName, text: body } : [],
      ),
    blockedBy: blockers.map((blocker) => ({ ...namesOf(blocker), isOpen: isOpen(blocker) })),
  };
}
