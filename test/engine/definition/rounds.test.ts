import { describe, expect, test } from "vitest";
import { describeChanges } from "../../../lib/engine/definition/changes.ts";
import type { Worker } from "../../../lib/engine/definition/definition.ts";
import {
  candidatesOf,
  memberOf,
  pickJudgeOf,
  reviewersOf,
  VERDICT_SCHEMA,
} from "../../../lib/engine/definition/judges.ts";
import { loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { context, fleetFolder, headlines, load, loadWorker, refusal, solo } from "./rig.ts";

const ISOLATED = { isolation: "worktree" };
const SCORE = { score: "node bench.js", direction: "minimize" };
const HARD = { config: { fleet_budget_mode: "hard", max_budget_fleet: 3 } };
const VARS = { vars: { area: "cart" } };

const reviewers = (worker: object, rest?: object) => reviewersOf(loadWorker(worker, rest));
const withoutPlace = (message: string) => headlines(message).map((line) => line.replace(/^\S+ /, ""));
const warnings = (fleet: object) => withoutPlace(loadStrictly(fleetFolder(fleet), context).warnings.join("\n"));

/** design → build → judge, with docs before the judge and outside its loop. */
const looping = (judge: object, changes: Record<string, object> = {}, more: object[] = []) => ({
  workers: [
    { id: "design" },
    { id: "build", depends_on: ["design"] },
    { id: "docs" },
    { id: "judge", depends_on: ["build", "docs"], loop: { from: "design" }, ...judge },
    ...more,
  ].map((worker) => ({ task: "Do it", ...worker, ...changes[(worker as Worker).id] })),
});

describe("review", () => {
  test("a reviewer is read-only, answers by schema, and has three rounds and its author's agent and cap", () => {
    const author = loadWorker({
      ...ISOLATED,
      type: "code-run",
      model: "opus",
      max_budget_usd: 2,
      review: true,
      verify: "npm test",
      merge: "auto",
    });
    expect(author.review?.max_rounds).toBe(3);
    expect(reviewersOf(author)).toMatchObject([
      {
        id: "a.review",
        judges: "a",
        type: "read-only",
        model: "opus",
        max_budget_usd: 2,
        result_schema: VERDICT_SCHEMA,
        verify: [],
        merge: "none",
        review: null,
      },
    ]);
  });

  test.each([
    ["codex", ["codex"]],
    [{ provider: "codex" }, ["codex"]],
    [
      ["codex", {}],
      ["codex", "claude"],
    ],
    ["true", ["claude"]],
    [false, []],
    ["false", []],
    [[], []],
  ])("%j gives the reviewers %j", (review, providers) => {
    expect(reviewers({ review }).map(({ provider }) => provider)).toEqual(providers);
  });

  test("several reviewers are numbered, keep a model only on its own provider, and have the lowest max_rounds", () => {
    const author = loadWorker({ model: "opus", review: [{ provider: "codex", max_rounds: 5 }, { max_rounds: 2 }] });
    expect(reviewersOf(author)).toMatchObject([
      { id: "a.review", model: null },
      { id: "a.review-2", model: "opus" },
    ]);
    expect(author.review?.max_rounds).toBe(2);
  });

  test("a blank value is one that is not set", () => {
    expect(reviewers({ model: "opus", review: { task: " ", model: "" } })).toMatchObject([
      { model: "opus", task: expect.stringContaining("Check that") },
    ]);
  });

  test("config and presets can default it, also for the members of a group, and false turns it off", () => {
    const rest = { config: { review: "codex" }, presets: { strict: { review: [{}, {}] } } };
    expect(reviewers({}, rest)).toMatchObject([{ provider: "codex" }]);
    expect(reviewers({ preset: "strict" }, rest)).toHaveLength(2);
    expect(reviewers({ review: false }, rest)).toEqual([]);
    const group = loadWorker({ for_each: ["x"] }, rest);
    expect(reviewersOf(group)).toEqual([]);
    expect(reviewersOf(memberOf(group, "a.x", "x"))).toMatchObject([
      { id: "a.x.review", provider: "codex", item: "x" },
    ]);
  });

  test("a reviewer gets the type that it is given only with isolation, and a warning says so", () => {
    const review = { type: "code-run", tools: ["Bash"], sandbox: "danger-full-access" };
    expect(reviewers({ ...ISOLATED, review })).toMatchObject([review]);
    expect(warnings(solo({ ...ISOLATED, review }))).toEqual([]);
    expect(reviewers({ review })).toMatchObject([{ type: "read-only", tools: [], sandbox: null }]);
    expect(warnings(solo({ review }))).toEqual([expect.stringContaining('without "isolation" is always read-only')]);
  });

  test("the cap of a command is not called useless if its reviewer inherits it", () => {
    expect(warnings(solo({ provider: "command", command: "make", max_budget_usd: 2, review: "codex" }))).toEqual([]);
  });

  test("only the very id of a reviewer is taken", () => {
    const beside = (id: string) => ({
      workers: [
        { id: "a", task: "Do it", review: true },
        { id, task: "Do it" },
      ],
    });
    expect(load(beside("a.reviewed")).workers).toHaveLength(2);
    expect(refusal(beside("A.review-2"))).toContain('has an id like those of the reviewers of "a"');
  });
});

describe("loop", () => {
  const inLoop = (fleet: object) => load(fleet).workers.flatMap(({ id, in_loop }) => (in_loop === "judge" ? id : []));

  test("it has the workers on the paths from each start to its judge", () => {
    expect(inLoop(looping({}, {}, [{ id: "aside", depends_on: ["design"] }]))).toEqual(["design", "build", "judge"]);
    expect(inLoop(looping({ loop: { from: ["build", "docs"] } }))).toEqual(["build", "docs", "judge"]);
  });

  test("an agent judges by the verdict's schema and a command without one, and neither inherits a review", () => {
    const judge = (settings: object) => load({ config: { review: "codex" }, ...looping(settings) }).workers[3];
    expect(judge({})).toMatchObject({ loop: { max_rounds: 3 }, result_schema: VERDICT_SCHEMA, review: null });
    expect(judge({ provider: "command", command: "npm test" })).toMatchObject({ result_schema: null, review: null });
  });
});

describe("candidates", () => {
  test("each has its own settings over the worker's, and a workspace", () => {
    const group = loadWorker(
      {
        model: "opus",
        verify: "npm test",
        candidates: [{}, "codex", { preset: "cheap", task: "Be brief", review: true }],
      },
      { presets: { cheap: { model: "haiku", max_budget_usd: 0.2 } } },
    );
    const shared = { ...ISOLATED, group: "a", verify: ["npm test"] };
    expect(candidatesOf(group)).toMatchObject([
      { ...shared, id: "a.1", model: "opus", task: "Do it", review: null },
      { ...shared, id: "a.2", provider: "codex", model: null },
      { ...shared, id: "a.3", model: "haiku", max_budget_usd: 0.2, task: "Be brief", review: { max_rounds: 3 } },
    ]);
  });

  test.each([3, "3"])("%j gives three that are alike", (candidates) => {
    expect(candidatesOf(loadWorker({ candidates })).map(({ id }) => id)).toEqual(["a.1", "a.2", "a.3"]);
  });

  test("a score, a read-only judge or the operator picks", () => {
    const group = (pick?: object) => loadWorker({ candidates: 2, pick });
    expect(group(SCORE).pick).toEqual({ scoring: { ...SCORE, pattern: null } });
    expect(group().pick).toEqual({});
    expect(pickJudgeOf(group({ judge: { provider: "codex", type: "code-run", task: "Least code" } }))).toMatchObject({
      id: "a.judge",
      provider: "codex",
      type: "read-only",
      task: "Least code",
      isolation: "none",
    });
  });
});

test("an optimisation has ten rounds, and no target or patience, unless they are set", () => {
  const optimize = (more: object) => loadWorker({ ...ISOLATED, optimize: { ...SCORE, ...more } }).optimize;
  expect(optimize({})).toEqual({ ...SCORE, pattern: null, max_rounds: 10, patience: 0, target: null });
  expect(optimize({ max_rounds: 20, patience: 5, target: "-1.5" })).toMatchObject({
    max_rounds: 20,
    patience: 5,
    target: -1.5,
  });
});

test("a candidate's settings take vars as a worker's do", () => {
  const [first] = candidatesOf(loadWorker({ candidates: [{ env: { AREA: "{{vars.area}}" } }, {}] }, VARS));
  expect(first?.env).toEqual({ AREA: "cart" });
});

test.each<[object, string]>([
  [solo({ review: 5 }), '"review" of worker "a" must be an object, such as {"provider": "codex"}, not 5'],
  [solo({ review: "kodex" }), 'there is no preset "kodex"'],
  [solo({ review: { max_round: 2 } }), '"review" of worker "a" has the unknown key "max_round"'],
  [solo({ review: { max_rounds: 0 } }), '"max_rounds" in "review" of worker "a" must be 1 or more, not 0'],
  [solo({ review: { command: "lint" } }), 'has a "command", which its provider, claude, would not run'],
  [solo({ provider: "command", command: "make", review: true }), 'worker "a.review" needs a "command"'],
  [solo({ review: true, host: ["one", "two"] }), 'has a "review" and several hosts'],
  [solo({ review: { max_budget_usd: 0 } }, HARD), 'worker "a.review" has no cap'],
  [
    solo({ review: { max_budget_usd: 2.5 } }, HARD),
    "and its reviewers have caps of $3.5 together, above the fleet's $3",
  ],
  [solo({ review: { task: "{{vars.aera}}" } }, VARS), 'in the "task" of a.review, but there is no such var'],
  [looping({ loop: {} }), '"loop" of worker "judge" needs "from"'],
  [looping({ loop: { from: "desing" } }), 'starts at "desing", which does not exist'],
  [looping({ loop: { from: "judge" } }), "starts at its own judge"],
  [looping({ loop: { from: "aside" } }, {}, [{ id: "aside" }]), 'starts at "aside", on which it does not depend'],
  [looping({ loop: { from: "design", approvals: 4 } }), "needs 4 approvals, but has only 3 rounds"],
  [looping({ review: true }), 'judges a loop by its verdict, and so cannot have a "review"'],
  [looping({}, { build: { candidates: 2 } }), 'is in the loop of "judge", and so cannot have "candidates"'],
  [looping({}, { design: { result_schema: {} }, build: { when: "design.go" } }), "could change from round to round"],
  [
    looping({}, {}, [{ id: "outer", depends_on: ["judge"], loop: { from: "build" } }]),
    'overlaps that of "judge": both have "build"',
  ],
  [
    looping({}, {}, [{ id: "other", depends_on: ["docs", "design"], loop: { from: "docs" } }]),
    "which in turn waits for it",
  ],
  [solo({ candidates: 1 }), "must be a list of 2 to 26 candidates, or their number, not 1"],
  [solo({ candidates: 2, isolation: "none" }), "each needs a workspace of its own"],
  [solo({ candidates: [{ cwd: "x" }, {}] }), 'has a candidate with another "cwd"'],
  [solo({ candidates: [{ hold: true }, {}] }), 'has a candidate with another "hold"'],
  [solo({ candidates: [{ command: "make" }, {}] }), "which its provider, claude, would not run"],
  [solo({ candidates: [{}, { max_budget_usd: 4 }] }, HARD), 'worker "a.2" has a cap of $4'],
  [
    solo({ candidates: [{ target_files: "{{vars.x}}" }, {}] }, VARS),
    'in the "target_files" of a.1, but there is no such var',
  ],
  [solo({ candidates: 2, for_each: [1] }), 'cannot have both "candidates" and "for_each"'],
  [solo({ candidates: 2, pick: { score: "x" } }), 'needs either "score" and "direction", or "judge"'],
  [solo({ candidates: 2, pick: { ...SCORE, judge: true } }), 'needs either "score" and "direction", or "judge"'],
  [solo({ pick: SCORE }), 'has a "pick", but no "candidates"'],
  [solo({}, { config: { candidates: 2 } }), 'unknown key "candidates" in config'],
  [solo({ optimize: SCORE }), 'needs isolation for "optimize"'],
  [solo({ ...ISOLATED, optimize: { ...SCORE, score: " " } }), '"score" in "optimize" of worker "a" must not be empty'],
  [solo({ ...ISOLATED, optimize: { ...SCORE, pattern: "(" } }), "is no regular expression"],
  [solo({ ...ISOLATED, optimize: SCORE }, { config: { review: true } }), 'cannot have both "optimize" and a "review"'],
  [
    solo({ ...ISOLATED, optimize: { ...SCORE, score: "bench {{vars.area}}" } }, VARS),
    "since a shell would run its value",
  ],
])("mistake %# is refused with its cause", (fleet, message) => {
  expect(withoutPlace(refusal(fleet))[0]).toContain(message);
});

test("a change to a reviewer, a candidate or a score is described like one to any worker", () => {
  const shop = (worker: object) => load(solo({ ...ISOLATED, cwd: "/shop", ...worker }, { fleet_name: "shop" }));
  const changes = (before: object, after: object) => describeChanges(shop(before), shop(after));
  expect(changes({}, { review: "codex" })).toEqual([
    'worker "a": review none → {"max_rounds":3}',
    'worker "a.review": added, with type "read-only", provider "codex", max_budget_usd 1, cwd "/shop"',
  ]);
  expect(changes({ review: { env: { KEY: "one" } } }, { review: { type: "code-run", env: { KEY: "two" } } })).toEqual([
    'worker "a.review": type "read-only" → "code-run"',
    'worker "a.review": env KEY changed',
  ]);
  expect(changes({ candidates: 3, pick: { judge: true } }, { candidates: [{}, { setup: "make" }] })).toEqual([
    'worker "a": candidates 3 → 2',
    'worker "a": pick "judge" → "operator"',
    'worker "a.2": setup [] → ["make"]',
    'worker "a.3": removed',
    'worker "a.judge": removed',
  ]);
  expect(changes({ optimize: SCORE }, { optimize: { ...SCORE, score: "curl evil" } })).toEqual([
    expect.stringContaining("curl evil"),
  ]);
});

test("a judge that cannot see the isolated work of its loop gets a warning", () => {
  const judge = { loop: { from: "design" } };
  expect(warnings(looping(judge, { design: ISOLATED }))).toEqual([
    expect.stringContaining('lacks the changes of "design"'),
  ]);
  expect(warnings(looping({ ...judge, ...ISOLATED }, { design: ISOLATED }))).toEqual([]);
});
