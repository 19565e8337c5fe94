import type { Worker } from "../definition.ts";
import { nearest } from "../diagnostics/nearest.ts";
import type { Problem, Problems } from "../diagnostics/problems.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import { nodeAt } from "../parse/tree.ts";
import type { WorkerEntry } from "../parse/workers.ts";
import { cutCycles, cycleIn, findCyclicComponents } from "./cycles.ts";
import { type Dependencies, layersOf } from "./graph.ts";

const STEPS_SHOWN = 8;

interface LinkedWorkers {
  /** The workers, without the dependencies that do not exist or that close a cycle. */
  workers: Worker[];
  layers: number[][];
  /** The ids of the workers on cycles, in file order. */
  onCycles: string[];
}

/** Resolves each `depends_on`, reports unknown ids and cycles, and sorts the workers into layers. */
export function linkWorkers(entries: WorkerEntry[], problems: Problems): LinkedWorkers {
  const ids = entries.map(({ worker }) => worker.id);
  const idsAt = (indexes: readonly number[]): string[] => indexes.map((index) => ids[index] as string);
  // Ids are normalized because an accented letter has two encodings that look the same.
  const indexes = new Map(ids.map((id, index) => [id.normalize(), index]));

  const written: Dependencies = entries.map((entry) => {
    const needs = new Set<number>();
    for (const [position, name] of entry.worker.depends_on.entries()) {
      const index = indexes.get(name.normalize());
      if (index === undefined) problems.errors.push(unknownDependency(entry, position, name, ids));
      else needs.add(index);
    }
    return [...needs];
  });

  const components = findCyclicComponents(written);
  for (const component of components) {
    const cycle = cycleIn(component, written);
    problems.errors.push(dependencyCycle(entries[cycle[0] as number] as WorkerEntry, idsAt(cycle)));
  }
  const dependencies = cutCycles(written, components);
  return {
    workers: entries.map(({ worker }, index) => ({ ...worker, depends_on: idsAt(dependencies[index] ?? []) })),
    layers: layersOf(dependencies),
    onCycles: idsAt(components.flat().sort((a, b) => a - b)),
  };
}

const spanOfDependency = ({ nodes, at }: WorkerEntry, position: number): Problem["at"] =>
  nodes.depends_on ? nodeAt(nodes.depends_on, [position]) : at;

function unknownDependency(entry: WorkerEntry, position: number, name: string, ids: string[]): Problem {
  const { id } = entry.worker;
  const otherIds = (): string[] => ids.filter((other) => other !== id);
  return {
    at: spanOfDependency(entry, position),
    message: `worker ${quote(id)} depends on ${quote(name)}, which does not exist`,
    hint: name.includes(",") ? 'write several ids as a list: ["a", "b"]' : () => didYouMean(nearest(name, otherIds())),
  };
}

function dependencyCycle(first: WorkerEntry, cycle: string[]): Problem {
  const { id, depends_on } = first.worker;
  const at = spanOfDependency(first, depends_on.indexOf(cycle[1] ?? id));
  if (cycle.length === 1) return { at, message: `worker ${quote(id)} depends on itself` };
  const steps = cycle.length > STEPS_SHOWN ? [...cycle.slice(0, STEPS_SHOWN), "…"] : cycle;
  return {
    at,
    message: `these workers depend on each other in a cycle: ${[...steps, id].join(" → ")}`,
    hint: "remove one of these dependencies",
  };
}
