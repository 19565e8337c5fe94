import fc from "fast-check";

// Random fleets with reviews, loops and candidates, and what happens to them.

const agent = fc.record({
  provider: fc.constantFrom("claude", "claude", "codex"),
  max_budget_usd: fc.constantFrom(0.2, 0.4, 1),
});

const maxRounds = fc.integer({ min: 1, max: 3 });

const review = fc
  .tuple(fc.array(agent, { minLength: 1, maxLength: 2 }), maxRounds)
  .map(([reviewers, max_rounds]) => reviewers.map((reviewer) => ({ ...reviewer, max_rounds })));

const author = fc
  .tuple(agent, fc.oneof(fc.constant(false), review))
  .map(([settings, review]) => ({ ...settings, review }));

const onFailure = fc.constantFrom("block", "block", "continue");

/** A part of a fleet. Its workers come first to last, and `inner` has their dependencies among themselves. */
type Part = (object & { inner?: number[] })[];

const single = fc
  .tuple(author, fc.constantFrom(undefined, undefined, ["x", "y"]))
  .map(([each, for_each]): Part => [{ ...each, for_each }]);

const candidates = fc
  .record({
    candidates: fc.array(author, { minLength: 2, maxLength: 3 }),
    pick: fc.oneof(
      fc.constant({ score: "bench", direction: "minimize" }),
      fc.record({ judge: agent }),
      fc.constant(undefined),
    ),
  })
  .map((group): Part => [group]);

const loop = fc
  .record({
    members: fc.array(author, { minLength: 1, maxLength: 3 }),
    isChain: fc.boolean(),
    judge: fc.oneof(agent, fc.constant({ provider: "command", command: "npm test" })),
    max_rounds: maxRounds,
    approvals: fc.constantFrom(1, 1, 2),
  })
  .map(({ members, isChain, judge, max_rounds, approvals }): Part => {
    const indexes = members.map((_, index) => index);
    return [
      ...members.map((member, index) => ({ ...member, inner: isChain && index > 0 ? [index - 1] : [] })),
      {
        ...judge,
        inner: isChain ? indexes.slice(-1) : indexes,
        loop: { max_rounds, approvals: Math.min(approvals, max_rounds) },
      },
    ];
  });

const part = fc.record({
  workers: fc.oneof(single, candidates, loop),
  edges: fc.array(fc.nat(50), { maxLength: 2 }),
  onFailure: fc.array(onFailure, { minLength: 4, maxLength: 4 }),
});

/** Edges lead only to earlier parts, so there is no cycle and no two loops wait for each other. */
const workers = fc.array(part, { minLength: 1, maxLength: 3 }).map((parts) => {
  const all: { id: string }[] = [];
  for (const { workers, edges, onFailure } of parts) {
    const first = all.length;
    const idOf = (index: number) => `w${first + index}`;
    const outer = first === 0 ? [] : edges.map((edge) => ({ on: `w${edge % first}`, index: edge % workers.length }));
    const from = workers.slice(0, -1).map((_, index) => idOf(index));
    const declared = workers.map(({ inner = [], ...worker }, index) => ({
      ...worker,
      id: idOf(index),
      task: "Work.",
      depends_on: [...new Set([...inner.map(idOf), ...outer.flatMap((edge) => (edge.index === index ? edge.on : []))])],
      on_dependency_failure: onFailure[index],
      ...("loop" in worker && { loop: { ...(worker.loop as object), from } }),
    }));
    all.push(...declared);
  }
  return all;
});

const config = fc
  .record({
    max_concurrent: fc.integer({ min: 1, max: 4 }),
    budget: fc.constantFrom([0, "soft"], [0, "soft"], [1.5, "soft"], [3, "hard"], [3.4, "hard"], [5, "hard"]),
  })
  .map(({ max_concurrent, budget: [max_budget_fleet, fleet_budget_mode] }) => ({
    max_concurrent,
    max_budget_fleet,
    fleet_budget_mode,
  }));

const oneOf = <const Word extends string>(weights: Record<Word, number>) =>
  fc.oneof(
    ...Object.entries<number>(weights).map(([word, weight]) => ({ arbitrary: fc.constant(word as Word), weight })),
  );

/** These let interrupted work go on, and grant nothing new. */
const ROUTINE = {
  work: 40,
  fail: 1,
  crash: 2,
  "crash-all": 1,
  outage: 1,
  "usage-limit": 1,
  pause: 1,
  resume: 3,
  tick: 1,
};

const OPERATOR = { launch: 3, relaunch: 4, kill: 2, accept: 2, "drop-candidate": 1 };

export type Action = keyof typeof ROUTINE | keyof typeof OPERATOR;

const scenariosWith = (actions: fc.Arbitrary<Action>) =>
  fc.record({
    workers,
    config,
    /** What the agents do. The list starts over at its end. */
    turns: fc.array(
      fc.record({
        verdict: oneOf({ approve: 10, revise: 8, escalate: 1, none: 1 }),
        share: fc.constantFrom(0.1, 0.1, 0.5, 1),
        isUnchanged: fc.constantFrom(false, false, false, false, true),
        choice: fc.nat(9),
      }),
      { minLength: 1, maxLength: 13, size: "max" },
    ),
    steps: fc.array(fc.record({ action: actions, pick: fc.nat(20) }), { maxLength: 60, size: "max" }),
  });

export const unattended = scenariosWith(oneOf(ROUTINE));

export const attended = scenariosWith(oneOf({ ...ROUTINE, ...OPERATOR }));

export type Scenario = typeof attended extends fc.Arbitrary<infer Value> ? Value : never;
