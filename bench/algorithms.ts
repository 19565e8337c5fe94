import type { Definition } from "../lib/engine/definition/definition.ts";
import { layersOf } from "../lib/engine/definition/graph/graph.ts";
import { loadLeniently } from "../lib/engine/definition/parse/load.ts";
import { emptyUserConfig } from "../lib/engine/definition/parse/user-config.ts";
import type { JournalEntry } from "../lib/engine/journal/events.ts";
import { fold } from "../lib/engine/journal/fold.ts";
import { emptyState, type FleetState, NO_PROGRESS } from "../lib/engine/journal/state.ts";
import { PROVIDERS } from "../lib/engine/providers/catalog.ts";
import { plan } from "../lib/engine/scheduler/plan.ts";
import type { Machine } from "./machine.ts";
import { type Benchmark, repeat, timeMs } from "./measure.ts";

/** Each worker's dependencies, by index. */
const SHAPES: Record<string, (index: number) => number[]> = {
  "a chain": (index) => (index > 0 ? [index - 1] : []),
  "layers of 100": (index) =>
    index < 100 ? [] : [0, 33, 67].map((step) => index - (index % 100) - 100 + ((index + step) % 100)),
};

interface Subject {
  dependencies: number[][];
  definition: Definition;
  /** A journal in which every worker is queued, and the first half have run. */
  entries: JournalEntry[];
  state: FleetState;
}

function subjectOf(machine: Machine, shape: (index: number) => number[], count: number): Subject {
  const dependencies = repeat(count, shape);
  const workers = dependencies.map((needs, index) => ({
    id: `w${index}`,
    task: "x",
    depends_on: needs.map((need) => `w${need}`),
  }));
  const user = emptyUserConfig();
  const { definition } = loadLeniently(machine.write({ workers }), { providers: PROVIDERS, user });
  const at = new Date().toISOString();
  const runs = workers.slice(0, count / 2).flatMap(({ id: worker }): JournalEntry[] => [
    {
      at,
      type: "started",
      worker,
      token: "t",
      attempt: 1,
      runner: null,
      provider: "claude",
      model: null,
      capUsd: 1,
      stamp: "s",
    },
    { at, type: "ended", worker, token: "t", progress: NO_PROGRESS, durationMs: 1, outcome: { status: "DONE" } },
  ]);
  const entries: JournalEntry[] = [{ at, type: "queued", workers: workers.map(({ id }) => id) }, ...runs];
  return { dependencies, definition, entries, state: foldAll(entries) };
}

function foldAll(entries: JournalEntry[]): FleetState {
  const state = emptyState();
  for (const entry of entries) fold(state, entry);
  return state;
}

const WORK: Record<string, (subject: Subject) => unknown> = {
  // The definition is copied so that the cached order of its workers is not used.
  plan: ({ definition, state }) => plan({ ...definition }, state, Date.now()),
  fold: ({ entries }) => foldAll(entries),
  graph: ({ dependencies }) => layersOf(dependencies),
};

/** The ratio is 1 if the work is linear in the number of workers, and 10 if it is quadratic. */
export const ALGORITHMS: Benchmark[] = Object.entries(WORK).flatMap(([name, work]) =>
  Object.entries(SHAPES).map(([shapeName, shape]) => ({
    name: `${name} alone, 10,000 workers in ${shapeName}`,
    baseline: "10 × 1,000 workers",
    unit: "ms",
    must: 3,
    aim: 1,
    sample(machine: Machine) {
      const [large, small] = [subjectOf(machine, shape, 10_000), subjectOf(machine, shape, 1000)];
      return repeat(21, () => ({
        value: timeMs(() => work(large)),
        baseline: timeMs(() => repeat(10, () => work(small))),
      }));
    },
  })),
);
