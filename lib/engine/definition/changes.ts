import { isDeepStrictEqual } from "node:util";
import { isObject } from "../../system/text/json.ts";
import type { Definition, Worker } from "./definition.ts";
import { printable } from "./diagnostics/quoting.ts";
import { type Host, hostsOf, isOnlyLocal } from "./host.ts";
import { withJudgesAndCandidates } from "./judges.ts";
import { providerNameOf } from "./own-provider.ts";

/** Changes to these keys are not reported, since they grant and cost nothing. Changes to all others are. */
const PROSE_KEYS = ["task", "description"];
/** The line that describes a new worker shows these keys even if they are 0. */
const ALWAYS_SHOWN_WHEN_ADDED = ["max_budget_usd"];
/** That line never shows these keys. */
const NEVER_SHOWN_WHEN_ADDED = [
  "declare_outcome",
  "fallback_model",
  "sets_fallback_model",
  "has_own_cap",
  "priority",
  "merge_strategy",
  "on_dependency_failure",
  "on_usage_limit",
];

/** Returns whether two workers have the same value for every key. */
export const sameWorker = (a: Worker, b: Worker): boolean => isDeepStrictEqual(a, b);

/**
 * Returns one line for each change to rights, commands and budgets. Values are never shortened, since the change may be
 * at the end.
 */
export function describeChanges(before: Definition, after: Definition): string[] {
  const [earlier, later] = [workersById(before), workersById(after)];
  return [
    ...differences({ fleet_name: before.name }, { fleet_name: after.name }),
    ...differences(before.workers[0]?.vars ?? {}, after.workers[0]?.vars ?? {}).map((change) => `var ${change}`),
    ...differences(before.config, after.config).map((change) => `config: ${change}`),
    ...differences({ on_complete_hook: before.on_complete_hook }, { on_complete_hook: after.on_complete_hook }),
    ...differences(before.prices, after.prices).map((change) => `price of ${change}`),
    ...[...later.values()].flatMap((worker) => {
      const old = earlier.get(worker.id);
      const changes = old ? workerChanges(old, worker) : [`added, with ${summaryOf(worker)}`, ...newHosts(worker)];
      return changes.map((change) => `worker "${worker.id}": ${change}`);
    }),
    ...[...earlier.keys()].filter((id) => !later.has(id)).map((id) => `worker "${id}": removed`),
  ].map(printable);
}

/** Reviewers, candidates and judges are compared as the workers that they become. */
const workersById = ({ workers }: Definition): Map<string, Worker> =>
  new Map(workers.flatMap((worker) => [worker, ...withJudgesAndCandidates(worker)]).map((each) => [each.id, each]));

function workerChanges(before: Worker, after: Worker): string[] {
  const variables = changedKeys(before.env, after.env).map(([name, old, now]) => {
    if (old === undefined) return `env ${name} added`;
    return `env ${name} ${now === undefined ? "removed" : "changed"}`;
  });
  const settings = differences(comparable(before), comparable(after));
  if (settings.length === 0 && !isDeepStrictEqual(before.own_provider, after.own_provider))
    variables.push(`env of provider ${providerNameOf(after)} changed`);
  if (settings.length + variables.length === 0 && !isDeepStrictEqual(before.fallback, after.fallback))
    variables.push("env of a fallback changed");
  return [...settings, ...hostChanges(before, after), ...variables];
}

/**
 * Describes changes to the hosts' own settings: the same name may now mean another machine, or forward more variables.
 */
function hostChanges(before: Worker, after: Worker): string[] {
  const earlier = new Map(hostsOf(before).map((host) => [host.name, host]));
  return hostsOf(after).flatMap((host) => {
    const old = earlier.get(host.name);
    const changes = old
      ? differences(hostSettings(old), hostSettings(host))
      : host.kind === "local"
        ? []
        : [`has ${listSettings(hostSettings(host))}`];
    return changes.map((change) => `host "${host.name}" ${change}`);
  });
}

const newHosts = (worker: Worker): string[] =>
  isOnlyLocal(worker) ? [] : hostChanges({ ...worker, host: [] }, worker);

/** Returns a host's settings as one flat object, with those of a nested section such as `slurm`. */
const hostSettings = ({ name: _name, ...host }: Host): object =>
  Object.fromEntries(
    Object.entries(host).flatMap(([key, value]) => (isObject(value) ? Object.entries(value) : [[key, value]])),
  );

/** Returns the keys to compare. It leaves out prose and `env`, whose values may be secret, and sorts `depends_on`. */
function comparable({ id: _id, env: _env, vars: _vars, ...worker }: Worker): object {
  const host = isOnlyLocal(worker) ? [] : worker.host.map(({ name }) => name);
  const fallback = worker.fallback.map(({ env, ...agent }) => ({
    ...agent,
    ...providerOf(agent),
    env: Object.keys(env),
  }));
  const entries = Object.entries({
    ...worker,
    ...roundsOf(worker),
    ...providerOf(worker),
    host,
    fallback,
    depends_on: worker.depends_on.toSorted(),
  });
  return Object.fromEntries(entries.filter(([name]) => !PROSE_KEYS.includes(name)));
}

/** Returns the keys about a user's own provider, with only the names of its variables. */
function providerOf({ own_provider }: Pick<Worker, "own_provider">): object {
  if (!own_provider) return {};
  const { name, env, ...rest } = own_provider;
  return { provider: name, own_provider: { ...rest, env: Object.keys(env) } };
}

/** Returns the keys about rounds, without the settings of other workers and without what follows from other keys. */
function roundsOf({ review, candidates, pick, judges }: Omit<Worker, "id" | "env" | "vars">): object {
  return {
    review: review && { max_rounds: review.max_rounds },
    candidates: candidates?.length,
    pick: candidates && (pick?.scoring ?? (pick?.judge ? "judge" : "operator")),
    ...(pick && { for_each: null, item: null, group: null }),
    ...(judges && { result_schema: null, judges: null }),
  };
}

const summaryOf = (worker: Worker): string => listSettings({ ...comparable(worker), env: Object.keys(worker.env) });

function listSettings(values: object): string {
  const isSet = (value: unknown): boolean =>
    Array.isArray(value) ? value.length > 0 : Boolean(value) && value !== "none";
  return Object.entries(values)
    .filter(
      ([name, value]) =>
        ALWAYS_SHOWN_WHEN_ADDED.includes(name) || (isSet(value) && !NEVER_SHOWN_WHEN_ADDED.includes(name)),
    )
    .map(([name, value]) => `${name} ${formatValue(value)}`)
    .join(", ");
}

const differences = (before: object, after: object): string[] =>
  changedKeys(before, after).map(([name, old, now]) => `${name} ${formatValue(old)} → ${formatValue(now)}`);

function changedKeys(before: object, after: object): [name: string, old: unknown, now: unknown][] {
  const [old, now] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  return [...new Set([...old.keys(), ...now.keys()])]
    .filter((name) => !isDeepStrictEqual(old.get(name) ?? null, now.get(name) ?? null))
    .map((name) => [name, old.get(name), now.get(name)]);
}

const formatValue = (value: unknown): string =>
  value === undefined || value === null ? "none" : JSON.stringify(value);
