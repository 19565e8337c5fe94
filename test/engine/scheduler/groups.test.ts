import assert from "node:assert/strict";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { selectWorkers } from "../../../lib/engine/control/selection.ts";
import type { Worker } from "../../../lib/engine/definition/definition.ts";
import type { JournalEvent } from "../../../lib/engine/journal/events.ts";
import { membersOf } from "../../../lib/engine/journal/groups.ts";
import { stateAfter } from "../../../lib/engine/journal/next-state.ts";
import { emptyState, isSkipped, NO_PROGRESS, outcomeOf, runningAttempts } from "../../../lib/engine/journal/state.ts";
import { nameMembers } from "../../../lib/engine/scheduler/member-names.ts";
import { withMembers, withoutMembers } from "../../../lib/engine/scheduler/members.ts";
import { plan } from "../../../lib/engine/scheduler/plan.ts";
import { resultIn, shapingDependencies } from "../../../lib/engine/scheduler/results.ts";
import { mustRunAgain, staleWorkers } from "../../../lib/engine/scheduler/stale.ts";
import { changeFinder } from "../../../lib/engine/stale/changes.ts";
import { readDraft } from "../../../lib/engine/state-dir/validated.ts";
import { fingerprintAtStart } from "../../../lib/engine/supervisor/task.ts";
import { fingerprint } from "../../../lib/system/text/text.ts";

const ROOT = "/nowhere";
const MAX_ITEMS = 3;

const declared = fc.array(
  fc.record({
    kind: fc.constantFrom("plain", "plain", "from", "list", "when"),
    edges: fc.array(fc.nat(), { maxLength: 2 }),
    source: fc.nat(),
    version: fc.nat(3),
  }),
  { minLength: 2, maxLength: 7 },
);

const step = fc.record({
  action: fc.constantFrom("DONE", "DONE", "DONE", "DONE", "FAILED", "edit", "launch", "relaunch", "stop"),
  pick: fc.nat(),
});

const scenarios = fc.record({ declared, steps: fc.array(step, { maxLength: 40, size: "max" }) });

type Declared = typeof declared extends fc.Arbitrary<infer Value> ? Value : never;

function pinOf(all: Declared) {
  const sources: string[] = [];
  const workers = all.map(({ kind, edges, source, version }, index) => {
    const from = sources[source % sources.length];
    const shape =
      (kind === "list" && { for_each: ["a", "b", "c"].slice(version) }) ||
      (kind === "from" && from && { for_each: { from: `${from}.list`, key: "name", max_items: MAX_ITEMS } }) ||
      (kind === "when" && from && { when: `${from}.flag` }) ||
      {};
    if (!("for_each" in shape)) sources.push(`w${index}`);
    const depends_on = index === 0 ? [] : edges.map((edge) => `w${edge % index}`);
    return { id: `w${index}`, task: `Version ${version}`, result_schema: {}, depends_on, ...shape };
  });
  return readDraft(ROOT, Buffer.from(JSON.stringify({ config: { max_concurrent: 3 }, workers })), {}).pin;
}

/** A fleet without processes, whose workers' results follow from their task, their item and their dependencies' results. */
function simulate(first: Declared) {
  const all = structuredClone(first);
  const world = { pin: pinOf(all), state: emptyState(), needless: [] as string[] };
  const inputs = new Map<string, string>();
  const lastSuccess = new Map<string, string>();
  const record = (...events: object[]) =>
    Object.assign(world, { state: stateAfter(world.state, events as JournalEvent[]) });
  const current = () => withMembers(world.pin, world.state).definition;
  const outcome = (id: string) => outcomeOf(world.state.workers.get(id));

  function start(worker: Worker) {
    const { id, task, item, group, for_each, depends_on } = worker;
    const { state } = world;
    assert.equal(for_each, null, "a group was started");
    assert(
      depends_on.every((each) => outcome(each)?.status === "DONE"),
      `${id} started before a dependency`,
    );
    assert(!runningAttempts(state).some(([each]) => each === id), `${id} started twice`);
    assert(group === null || membersOf(state, group).some((member) => member.id === id), `${id} is not in its list`);
    const given = shapingDependencies(worker).map((each) => [each, resultIn(state, each)?.value ?? "skipped"]);
    inputs.set(id, JSON.stringify([task, item, given]));
    if (state.workers.get(id)?.queued?.ifStale === false && lastSuccess.get(id) === inputs.get(id))
      world.needless.push(id);
    const attempt = (state.workers.get(id)?.attempts.length ?? 0) + 1;
    const print = fingerprintAtStart(ROOT, worker, state);
    record({ type: "started", worker: id, token: "t", attempt, runner: null, capUsd: 1, fingerprint: print });
  }

  function supervise() {
    for (;;) {
      const { state } = world;
      const next = plan(current(), state, 0);
      const { findChange } = changeFinder(ROOT, [], state);
      const stale = next.rechecks.filter((worker) => mustRunAgain(worker, state, findChange)).map(({ id }) => id);
      const kept = next.rechecks.map(({ id }) => id).filter((id) => !stale.includes(id));
      if (next.decisions.length + next.rechecks.length > 0)
        record(...next.decisions, { type: "rechecked", kept, stale });
      else if (next.start.length > 0) next.start.forEach(start);
      else return next;
    }
  }

  function end(id: string, status: string) {
    // Few different results, so that a rerun often gives the same.
    const number = Number.parseInt(fingerprint(inputs.get(id) ?? "").slice(0, 6), 16) % 4;
    const list = ["x", "y", "z"].slice(0, number).map((name) => ({ name, size: name === "x" ? 0 : number }));
    const value = { flag: number % 2 === 1, list };
    const product = status === "DONE" && { result: { value }, digest: JSON.stringify(value) };
    if (product) lastSuccess.set(id, inputs.get(id) as string);
    record({ type: "ended", worker: id, token: "t", progress: NO_PROGRESS, outcome: { status }, ...product });
  }

  function launch() {
    world.pin = pinOf(all);
    const selection = selectWorkers(ROOT, world.pin, world.state, { stale: true });
    record(...selection.events);
    return selection.workers;
  }

  function take({ action, pick }: { action: string; pick: number }) {
    const running = runningAttempts(world.state).map(([id]) => id);
    const ended = current().workers.filter(({ id }) => outcome(id));
    if (action === "edit") all[pick % all.length].version = (all[pick % all.length].version + 1) % 4;
    else if (action === "launch") running.length === 0 && launch();
    else if (action === "relaunch")
      ended.length > 0 && record({ type: "queued", workers: [ended[pick % ended.length].id] });
    else if (action === "stop") {
      record({ type: "stopped" });
      for (const id of running) end(id, "KILLED");
    } else if (running.length > 0) end(running[pick % running.length], action);
  }

  function finish() {
    for (;;) {
      const last = supervise();
      const [id] = runningAttempts(world.state)[0] ?? [];
      if (!id) return last;
      end(id, "DONE");
    }
  }

  const results = () =>
    Object.fromEntries(
      current().workers.map(({ id }) => [id, isSkipped(outcome(id)) ? "skipped" : resultIn(world.state, id)]),
    );

  launch();
  return { all, world, current, outcome, supervise, take, launch, finish, results };
}

const always = (check: (fleet: ReturnType<typeof simulate>) => void, afterEachStep?: typeof check) => () =>
  fc.assert(
    fc.property(scenarios, ({ declared, steps }) => {
      const fleet = simulate(declared);
      for (const each of steps) {
        fleet.supervise();
        fleet.take(each);
        afterEachStep?.(fleet);
      }
      fleet.finish();
      check(fleet);
    }),
    { numRuns: 100 },
  );

describe("over random fleets with groups, conditions, edits and failures", () => {
  test(
    "after launch --stale, the results are those of a fleet that ran from scratch, and nothing is stale",
    always((fleet) => {
      fleet.launch();
      assert(fleet.finish().isSettled);
      const fresh = simulate(fleet.all);
      fresh.finish();
      assert.deepEqual(fleet.results(), fresh.results());
      const { state } = fleet.world;
      assert.deepEqual([...staleWorkers(fleet.current(), state, changeFinder(ROOT, [], state).findChange)], []);
      assert.deepEqual(fleet.launch(), []);
    }),
  );

  test(
    "a worker whose inputs came out the same is spared",
    always((fleet) => {
      fleet.launch();
      fleet.finish();
      assert.deepEqual(fleet.world.needless, []);
    }),
  );

  test(
    "a group ends with its last member, and succeeds only if all of them did",
    always(
      ({ world }) => assert.deepEqual(withoutMembers(withMembers(world.pin, world.state)), world.pin),
      ({ world: { state }, outcome }) => {
        for (const [group, members] of state.groups.filter(([id]) => !state.workers.get(id)?.queued)) {
          const ends = members.map(({ id }) => outcome(id)?.status);
          const wanted = ends.includes(undefined) ? undefined : ends.every((end) => end === "DONE") ? "DONE" : "FAILED";
          assert.equal(outcome(group)?.status, wanted);
        }
      },
    ),
  );
});

test("members' ids are valid, differ on every file system, and do not depend on the order of the list", () => {
  const items = fc.array(
    fc.oneof(fc.string({ unit: "grapheme", maxLength: 90 }), fc.constantFrom("a", "A", "a/", ".."), fc.jsonValue()),
  );
  fc.assert(
    fc.property(items, (list) => {
      const ids = (some: unknown[]) => nameMembers("g", some, null, emptyState()).map(({ id }) => id);
      expect(ids(list.toReversed()).sort()).toEqual(ids(list).sort());
      expect(new Set(ids(list).map((id) => id.toLowerCase())).size).toBe(ids(list).length);
      for (const id of ids(list))
        expect([id, Buffer.byteLength(id) < 80]).toEqual([expect.stringMatching(/^g\.[\p{L}\p{M}\p{N}._-]+$/u), true]);
    }),
  );
});
