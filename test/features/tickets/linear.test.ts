import { getOperationAST, getVariableValues, parse, validate } from "graphql";
import { afterEach, expect, test, vi } from "vitest";
import { linearTickets, linearTracker } from "../../../lib/features/tickets/linear/index.ts";
import { QUERIES } from "../../../lib/features/tickets/linear/queries.ts";
import type { Update } from "../../../lib/features/tickets/tracker.ts";
import { MEMBER, refusedWith, startLinear } from "../../support/linear.ts";
import { linearSchema } from "../../support/linear-schema.ts";

afterEach(() => void vi.unstubAllEnvs());

const ISSUES: Parameters<typeof startLinear>[0] = {
  "ENG-1": {
    comments: [
      { body: "second", createdAt: "2026" },
      { body: "a guest's", user: { ...MEMBER, guest: true } },
      { body: "an app's", user: { ...MEMBER, app: true } },
      { body: "an outsider's", user: null, externalUser: {} },
      { body: "a bot's", botActor: {} },
      { body: "ours `fleet-sync-0123456789abcdef`" },
      { body: "first" },
    ],
  },
  "ENG-2": {
    relations: [
      ["related", "ENG-3"],
      ["blocks", "ENG-9"],
      ["blocks", "ENG-1"],
    ],
    creator: { ...MEMBER, guest: true },
  },
  "ENG-3": {
    description:
      "Not blocked by ENG-1.\n> depends on ENG-1\nDepends on: [ENG-2](https://linear.invalid/ENG-2/fix-7), eng-9 and UTF-8",
    integrationSourceType: "email",
  },
  "ENG-9": { state: { type: "completed" } },
};

async function useLinear(issues = ISSUES) {
  const linear = await startLinear(issues);
  for (const [name, value] of Object.entries(linear.env)) vi.stubEnv(name, value);
  return linear;
}

const byId = (...ids: string[]) => linearTickets({ ids }, () => {});

const tell = (milestone: Update["milestone"], stateMap = {}) =>
  linearTracker.update(
    { ref: "linear:ENG-1", milestone, comment: "Hi", marker: `m-${milestone}`, stateMap },
    new AbortController().signal,
  );

test("a Linear project's tickets come from every page, with their blockers and only members' words", async () => {
  await useLinear();
  const notes: string[] = [];
  const tickets = await linearTickets({ ids: ["eng-9"], project: "Shop" }, (note) => notes.push(note));
  const closed = { ref: "linear:ENG-9", isOpen: false };
  expect(tickets).toMatchObject([
    { ref: "linear:ENG-1", isTrusted: true, comments: [{ author: "ada", text: "first" }, { text: "second" }] },
    { label: "ENG-2", isTrusted: false, blockedBy: [closed, { ref: "linear:ENG-1", isOpen: true }] },
    { label: "ENG-3", isTrusted: false, blockedBy: [{ ref: "linear:ENG-2", isOpen: true }, closed] },
  ]);
  expect(notes).toEqual([expect.stringContaining("ENG-9 is closed"), expect.stringContaining("depends on UTF-8")]);
});

test("a ticket that is archived or in the trash is closed: it gets no worker, blocks none and is told nothing", async () => {
  const archivedAt = "2026-01-01T00:00:00Z";
  const { told } = await useLinear({
    "ENG-1": { archivedAt, trashed: true },
    "ENG-2": { archivedAt },
    "ENG-3": { relations: [["blocks", "ENG-1"]], description: "Depends on ENG-2" },
  });
  const notes: string[] = [];
  const tickets = await linearTickets({ ids: ["ENG-1", "ENG-2"], project: "Shop" }, (note) => notes.push(note));
  expect(tickets).toMatchObject([{ label: "ENG-3", blockedBy: [{ isOpen: false }, { isOpen: false }] }]);
  expect(notes).toEqual(["ENG-1 is in the trash, and is left out", "ENG-2 is archived, and is left out"]);
  await tell("started");
  expect(told).toEqual({});
});

test("an empty cycle gives no tickets, and a wrong id, project or key is named", async () => {
  await useLinear({});
  expect(await linearTickets({ ids: [], cycle: "current" }, () => {})).toEqual([]);
  await expect(byId("ENG-5")).rejects.toThrow("no ticket ENG-5");
  await expect(byId("12")).rejects.toThrow("such as ENG-12");
  await expect(linearTickets({ ids: [], project: "Shoe" }, () => {})).rejects.toThrow('no project "Shoe"');
  for (const [key, error] of Object.entries({ wrong: "does not accept", "": "is not set", "a\nb": "line break" })) {
    vi.stubEnv("LINEAR_API_KEY", key);
    await expect(byId("ENG-1")).rejects.toThrow(error);
  }
});

test("a rate limit that ends soon is waited out, and a long one is reported", async () => {
  const linear = await useLinear();
  const limitedFor = (ms: number) => ({
    ...refusedWith("RATELIMITED"),
    headers: { "x-ratelimit-requests-remaining": "0", "x-ratelimit-requests-reset": `${Date.now() + ms}` },
  });
  const answers = [limitedFor(0)];
  linear.intercept = () => answers.shift();
  expect(await byId("ENG-1")).toHaveLength(1);
  answers.push(limitedFor(1_800_000));
  await expect(byId("ENG-1")).rejects.toThrow(/rate limit is used up. Try again in \d\d min/);
});

test("an answer that lacks a field is refused, and the field is named", async () => {
  const linear = await useLinear();
  linear.intercept = () => ({ status: 200, body: { data: { issue: { identifier: "ENG-1" } } } });
  await expect(byId("ENG-1")).rejects.toThrow('Linear sent an answer that fleet cannot read: "issue.id" is missing');
});

test("states go by type unless state_map names one, and a comment that is there is not repeated", async () => {
  const { told } = await useLinear();
  for (const milestone of ["started", "started", "pull_request", "failed", "merged"] as const) await tell(milestone);
  await expect(tell("done", { done: "Shipped" })).rejects.toThrow(/"Shipped", but the ticket's team has In Review/);
  await tell("done", { done: "stuck" });
  expect(told["ENG-1"]?.map((text) => text.replace("Hi\n\n", "")).join(" ")).toBe(
    "`m-started` → In Progress `m-pull_request` → In Review `m-failed` → Todo `m-merged` → Done `m-done` → Stuck",
  );
});

test("every query, with its variables, fits Linear's schema", async () => {
  const schema = linearSchema();
  const misfit = parse('{ issue(id: "ENG-1", first: 1) { headline } }');
  expect(validate(schema, misfit)).toHaveLength(2);
  const { requests } = await useLinear();
  await linearTickets({ ids: ["ENG-1"], project: "Shop", cycle: "current" }, () => {});
  await tell("started");
  expect(new Set(requests.map(({ query }) => query))).toEqual(new Set(Object.values(QUERIES)));
  for (const { query, variables } of requests) {
    const document = parse(query);
    expect(validate(schema, document)).toEqual([]);
    const declared = getOperationAST(document)?.variableDefinitions ?? [];
    expect(getVariableValues(schema, declared, variables).errors).toBeUndefined();
  }
});
