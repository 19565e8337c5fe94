import type { ProviderCatalog, Worker } from "../definition.ts";
import { nearest } from "../diagnostics/nearest.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import { VERDICT_SCHEMA } from "../judges.ts";
import { DEFAULT_MAX_ROUNDS } from "./worker-settings.ts";
import type { WorkerEntry } from "./workers.ts";

// Reads `loop` and `optimize`, and makes a group of `candidates`, once the dependencies of all workers are known.

const DEFAULT_OPTIMIZE_ROUNDS = 10;

export function readRounds(entries: WorkerEntry[], providers: ProviderCatalog, problems: Problems): void {
  const workers = new Map(entries.map(({ worker }) => [worker.id, worker]));
  for (const entry of entries) {
    const { worker, values } = entry;
    if (worker.candidates) {
      const items = worker.candidates.map((_, index) => index + 1);
      worker.for_each = { items, glob: null, from: null, key: null, max_items: items.length };
    }
    if (values.optimize) {
      const { pattern = null, max_rounds = DEFAULT_OPTIMIZE_ROUNDS, patience = 0, target = null } = values.optimize;
      worker.optimize = { ...values.optimize, pattern, max_rounds, patience, target };
    }
    if (values.loop) {
      const { from, max_rounds = DEFAULT_MAX_ROUNDS, approvals = 1 } = values.loop;
      worker.loop = { from, max_rounds, approvals };
      if (providers[worker.provider]?.isAgent && !worker.iterations) worker.result_schema = VERDICT_SCHEMA;
      markLoop(entry, from, workers, problems);
    }
  }
}

/** Sets `in_loop` on each worker that lies on a path from one of `from` to the judge. */
function markLoop(
  { worker: judge, nodes, at }: WorkerEntry,
  from: string[],
  workers: Map<string, Worker>,
  problems: Problems,
): void {
  const report = (text: string, hint?: string): void =>
    void problems.errors.push({ at: nodes.loop ?? at, message: `the loop of ${quote(judge.id)} ${text}`, hint });
  const ancestors = new Set(judge.depends_on);
  for (const id of ancestors) for (const next of workers.get(id)?.depends_on ?? []) ancestors.add(next);
  if (from.length === 0) report('has an empty "from"');
  for (const id of from) {
    if (!workers.has(id))
      report(`starts at ${quote(id)}, which does not exist`, didYouMean(nearest(id, [...workers.keys()])));
    else if (id === judge.id) report("starts at its own judge", 'name a worker that it depends on, or use "review"');
    else if (!ancestors.has(id))
      report(`starts at ${quote(id)}, on which it does not depend`, 'add that to "depends_on"');
  }

  const dependents = new Map([...ancestors].map((id): [string, string[]] => [id, []]));
  for (const id of ancestors) for (const each of workers.get(id)?.depends_on ?? []) dependents.get(each)?.push(id);
  const inside = new Set(from.filter((id) => ancestors.has(id)));
  for (const id of inside) for (const next of dependents.get(id) ?? []) inside.add(next);
  const members = [...inside, judge.id].flatMap((id) => workers.get(id) ?? []);
  const shared = members.find(({ in_loop }) => in_loop !== undefined && in_loop !== judge.id);
  if (shared)
    report(
      `overlaps that of ${quote(shared.in_loop)}: both have ${quote(shared.id)}`,
      "a worker can be in only one loop",
    );
  else for (const member of members) member.in_loop = judge.id;
}
