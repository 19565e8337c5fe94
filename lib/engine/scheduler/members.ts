import type { Definition, Worker } from "../definition/definition.ts";
import { judgesOf, memberOf } from "../definition/judges.ts";
import type { RepoSources } from "../definition/source.ts";
import type { Member } from "../journal/events.ts";
import type { FleetState } from "../journal/state.ts";

// Members live in the journal, and not in the pinned definition. `withMembers` adds them to it as ordinary workers on
// which their group depends, so that the scheduler, the verbs and the readers need not know of groups.

interface Pinned {
  definition: Definition;
  sources: RepoSources;
}

const cache = new WeakMap<Pinned, Pick<FleetState, "groups" | "judges"> & { expanded: Pinned }>();

/** Returns the pin with the members that the state has for its groups, and with the reviewers and judges that were asked. */
export function withMembers<Pin extends Pinned>(pin: Pin, { groups, judges }: FleetState): Pin {
  const cached = cache.get(pin);
  if (cached?.groups === groups && cached.judges === judges) return cached.expanded as Pin;
  const declared = withoutMembers(pin);
  const expanded = groups.length + judges.length === 0 ? declared : expand(declared, new Map(groups), new Set(judges));
  for (const each of [pin, expanded]) cache.set(each, { groups, judges, expanded });
  return expanded;
}

function expand<Pin extends Pinned>(pin: Pin, groups: Map<string, Member[]>, asked: Set<string>): Pin {
  const { definition } = pin;
  const askedFor = (worker: Worker): Worker[] => judgesOf(worker).filter(({ id }) => asked.has(id));
  const families = definition.workers.map((worker) => {
    const listed = (worker.for_each && groups.get(worker.id)) || [];
    const members = listed.map(({ id, item }) => memberOf(worker, id, item));
    const head =
      members.length > 0 ? { ...worker, depends_on: [...worker.depends_on, ...listed.map(({ id }) => id)] } : worker;
    return { head, others: [...members.flatMap((member) => [member, ...askedFor(member)]), ...askedFor(head)] };
  });
  const workers = families.flatMap(({ head, others }) => [head, ...others]);
  const order = definition.layers.flat().flatMap((index) => {
    const { head, others } = families[index] as (typeof families)[number];
    return [...others, head];
  });
  const sources = pin.sources.flatMap(
    ([id, source]): RepoSources => [
      [id, source],
      ...(groups.get(id) ?? []).map((member): RepoSources[number] => [member.id, source]),
    ],
  );
  return { ...pin, sources, definition: { ...definition, workers, layers: layersOf(workers, order) } };
}

/** Returns the pin as fleet.json declares it. */
export function withoutMembers<Pin extends Pinned>(pin: Pin): Pin {
  const { definition } = pin;
  const members = new Set(definition.workers.flatMap(({ id, group, judges }) => (group === null && !judges ? [] : id)));
  if (members.size === 0) return pin;
  const declared = (worker: Worker | undefined): Worker[] => {
    if (!worker || members.has(worker.id)) return [];
    return [worker.for_each ? { ...worker, depends_on: worker.depends_on.filter((id) => !members.has(id)) } : worker];
  };
  const workers = definition.workers.flatMap(declared);
  const order = definition.layers.flat().flatMap((index) => declared(definition.workers[index]));
  const sources = pin.sources.filter(([id]) => !members.has(id));
  return { ...pin, sources, definition: { ...definition, workers, layers: layersOf(workers, order) } };
}

/** Returns the pin without what was looked up for it, so that it can be compared with a fleet.json that was just read. */
export function asWritten<Pin extends Pinned>(pin: Pin): Pin {
  const { definition, ...rest } = withoutMembers(pin);
  const workers = definition.workers.map((worker) =>
    worker.for_each?.glob ? { ...worker, for_each: { ...worker.for_each, items: null } } : worker,
  );
  return { ...pin, ...rest, definition: { ...definition, workers } };
}

/** Returns a group's dependencies without its own members. A declared id cannot lie under a group's name. */
export const declaredDependencies = ({ id, for_each, depends_on }: Worker): string[] =>
  for_each ? depends_on.filter((each) => !each.startsWith(`${id}.`)) : depends_on;

/** `order` has every worker after its dependencies. */
function layersOf(workers: Worker[], order: Worker[]): number[][] {
  const depths = new Map<string, number>();
  for (const { id, depends_on } of order)
    depths.set(
      id,
      depends_on.reduce((depth, each) => Math.max(depth, (depths.get(each) ?? 0) + 1), 0),
    );
  const layers: number[][] = [];
  for (const [index, { id }] of workers.entries()) {
    const depth = depths.get(id) ?? 0;
    layers[depth] ??= [];
    layers[depth].push(index);
  }
  return layers;
}
