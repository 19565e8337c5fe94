import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import type { Page } from "../../lib/features/tickets/linear/client.ts";
import type { Comment, Issue } from "../../lib/features/tickets/linear/queries.ts";

type Variables = Partial<Record<"id" | "after" | "name" | "marker" | "body" | "stateId", string>> & { filter?: object };
type Request = { query: string; variables: Variables };
type Answer = { status: number; body?: object; headers?: Record<string, string> };
type Given = Partial<Omit<Issue, "comments">> & { comments?: Partial<Comment>[]; relations?: [string, string][] };

const KEY = "lin_api_dummy";
export const MEMBER = { displayName: "ada", guest: false, app: false };
const STATES = Object.entries({
  "In Review": "started",
  "In Progress": "started",
  Todo: "unstarted",
  Done: "completed",
  Stuck: "backlog",
}).map(([name, type], index) => ({ id: name, name, type, position: -index }));

export const refusedWith = (code: string, message = code): Answer => ({
  status: 400,
  body: { errors: [{ message, extensions: { code } }] },
});

function pageOf<Node>(all: Node[], after = "0"): Page<Node> {
  const end = Number(after) + 2;
  return { nodes: all.slice(Number(after), end), pageInfo: { hasNextPage: end < all.length, endCursor: `${end}` } };
}

/** Linear on loopback, with two to a page. It knows our operations by name, and applies no filter to a list of issues. */
export async function startLinear(issues: Record<string, Given>) {
  const linear = {
    requests: [] as Request[],
    /** Each comment and each move, by ticket. */
    told: {} as Record<string, string[]>,
    /** May answer instead; `carryOut` does what was asked. */
    intercept: (_operation: string, _carryOut: () => Answer): Answer | undefined => undefined,
  };
  const states = new Map<string, string>();
  const tell = (id: string, what: string): object => {
    linear.told[id] = [...(linear.told[id] ?? []), what];
    return { success: true };
  };
  const stateOf = (id: string) => issues[id]?.state ?? { type: "unstarted" };

  function identityOf(identifier: string) {
    const {
      id = `id-of-${identifier}`,
      previousIdentifiers = [],
      archivedAt = null,
      trashed = null,
    } = issues[identifier] ?? {};
    return { id, identifier, previousIdentifiers, archivedAt, trashed };
  }

  function issueOf(id: string, after?: string): object {
    const { comments = [], relations = [], ...given } = issues[id] ?? {};
    const plain = { createdAt: "2025", user: MEMBER, externalUser: null, botActor: null };
    const related = relations.map(([type, other]) => ({
      type,
      issue: { ...identityOf(other), state: stateOf(other) },
    }));
    return {
      ...identityOf(id),
      title: `Do ${id}`,
      description: null,
      url: `https://linear.invalid/${id}`,
      creator: MEMBER,
      externalUserCreator: null,
      botActor: null,
      integrationSourceType: null,
      ...given,
      state: stateOf(id),
      comments: pageOf(
        comments.map((comment) => ({ ...plain, ...comment })),
        after,
      ),
      inverseRelations: pageOf(related, after),
    };
  }

  function dataFor(operation: string, { id: asked, after, name, marker = "", body = "", stateId = "" }: Variables) {
    const id = Object.keys(issues).find((each) => each === asked || identityOf(each).id === asked) ?? "";
    if (operation === "Projects") return { projects: { nodes: name === "Shop" ? [{ id: "p1", slugId: "a1" }] : [] } };
    if (operation === "Issues") {
      const open = Object.keys(issues).filter((each) => stateOf(each).type !== "completed");
      return {
        issues: pageOf(
          open.map((each) => issueOf(each)),
          after,
        ),
      };
    }
    if (!issues[id]) return undefined;
    if (operation === "Comment") return { commentCreate: tell(id, body) };
    if (operation === "Move") return states.set(id, stateId) && { issueUpdate: tell(id, `→ ${stateId}`) };
    if (operation !== "Standing") return { issue: issueOf(id, after) };
    const comments = { nodes: (linear.told[id] ?? []).filter((text) => text.includes(marker)) };
    return {
      issue: {
        ...identityOf(id),
        state: { id: states.get(id) ?? "Todo" },
        team: { states: { nodes: STATES } },
        comments,
      },
    };
  }

  const server = createServer(async (request, response) => {
    const asked = (await json(request)) as Request;
    linear.requests.push(asked);
    const operation = /^\w+ (\w+)/.exec(asked.query)?.[1] ?? "";
    const carryOut = (): Answer => {
      if (request.headers.authorization !== KEY) return refusedWith("AUTHENTICATION_ERROR");
      const data = dataFor(operation, asked.variables);
      return data ? { status: 200, body: { data } } : refusedWith("INPUT_ERROR", "Entity not found: Issue");
    };
    const { status, body, headers } = linear.intercept(operation, carryOut) ?? carryOut();
    response.writeHead(status, headers).end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const FLEET_LINEAR_URL = `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
  return Object.assign(linear, { env: { LINEAR_API_KEY: KEY, FLEET_LINEAR_URL } });
}
