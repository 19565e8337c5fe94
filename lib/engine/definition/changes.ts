import { isDeepStrictEqual } from "node:util";
import type { Definition, Worker } from "./definition.ts";
import { printable } from "./diagnostics/quoting.ts";
import { type Host, hostsOf, isOnlyLocal } from "./host.ts";

/** Prose, which grants and costs nothing. Every other key is reported, and so is any that is added later. */
const PROSE = ["task", "description"];
/** The line for a new worker has the former even where they are 0, and the latter never. */
const ALWAYS_SHOWN_WHEN_ADDED = ["max_budget_usd"];
const ROUTINE = ["fallback_model", "priority", "on_dependency_failure", "on_usage_limit"];

/** Whether two workers are defined alike in every key. */
export const sameWorker = (a: Worker, b: Worker): boolean => isDeepStrictEqual(a, b);

/** One line for each change to rights, commands and budgets. Values are never cut short: the change may be at the end. */
export function describeChanges(before: Definition, after: Definition): string[] {
  const earlier = new Map(before.workers.map((worker) => [worker.id, worker]));
  const remaining = new Set(after.workers.map(({ id }) => id));
  return [
    ...differences({ fleet_name: before.name }, { fleet_name: after.name }),
    ...differences(before.config, after.config).map((change) => `config: ${change}`),
    ...differences({ on_complete_hook: before.on_complete_hook }, { on_complete_hook: after.on_complete_hook }),
    ...differences(before.prices, after.prices).map((change) => `price of ${change}`),
    ...after.workers.flatMap((worker) => {
      const old = earlier.get(worker.id);
      const changes = old ? workerChanges(old, worker) : [`added, with ${summaryOf(worker)}`, ...newHosts(worker)];
      return changes.map((change) => `worker "${worker.id}": ${change}`);
    }),
    ...before.workers.filter(({ id }) => !remaining.has(id)).map(({ id }) => `worker "${id}": removed`),
  ].map(printable);
}

function workerChanges(before: Worker, after: Worker): string[] {
  const variables = changedKeys(before.env, after.env).map(([name, old, now]) => {
    if (old === undefined) return `env ${name} added`;
    return `env ${name} ${now === undefined ? "removed" : "changed"}`;
  });
  return [...differences(comparable(before), comparable(after)), ...hostChanges(before, after), ...variables];
}

/** A name that stays may lead to another machine now, or hand it more. */
function hostChanges(before: Worker, after: Worker): string[] {
  const earlier = new Map(hostsOf(before).map((host) => [host.name, host]));
  return hostsOf(after).flatMap((host) => {
    const old = earlier.get(host.name);
    const changes = old
      ? differences(flat(old), flat(host))
      : host.kind === "local"
        ? []
        : [`has ${listed(flat(host))}`];
    return changes.map((change) => `host "${host.name}" ${change}`);
  });
}

const newHosts = (worker: Worker): string[] =>
  isOnlyLocal(worker) ? [] : hostChanges({ ...worker, host: [] }, worker);

const flat = ({ name: _name, ...host }: Host): object =>
  host.kind === "slurm" ? { kind: host.kind, max_concurrent: host.max_concurrent, ...host.slurm } : host;

/** Without prose, without the values of variables, which may be secret, and with dependencies in one order. */
function comparable({ id: _id, env: _env, ...worker }: Worker): object {
  const host = isOnlyLocal(worker) ? [] : worker.host.map(({ name }) => name);
  const entries = Object.entries({ ...worker, host, depends_on: worker.depends_on.toSorted() });
  return Object.fromEntries(entries.filter(([name]) => !PROSE.includes(name)));
}

const summaryOf = (worker: Worker): string => listed({ ...comparable(worker), env: Object.keys(worker.env) });

function listed(values: object): string {
  const isSet = (value: unknown): boolean =>
    Array.isArray(value) ? value.length > 0 : Boolean(value) && value !== "none";
  return Object.entries(values)
    .filter(([name, value]) => ALWAYS_SHOWN_WHEN_ADDED.includes(name) || (isSet(value) && !ROUTINE.includes(name)))
    .map(([name, value]) => `${name} ${shown(value)}`)
    .join(", ");
}

const differences = (before: object, after: object): string[] =>
  changedKeys(before, after).map(([name, old, now]) => `${name} ${shown(old)} → ${shown(now)}`);

function changedKeys(before: object, after: object): [name: string, old: unknown, now: unknown][] {
  const [old, now] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  return [...new Set([...old.keys(), ...now.keys()])]
    .filter((name) => !isDeepStrictEqual(old.get(name) ?? null, now.get(name) ?? null))
    .map((name) => [name, old.get(name), now.get(name)]);
}

const shown = (value: unknown): string => (value === undefined || value === null ? "none" : JSON.stringify(value));
