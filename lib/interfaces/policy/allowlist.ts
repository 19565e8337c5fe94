import { isDeepStrictEqual } from "node:util";
import type { Policy } from "../../engine/control/caller.ts";
import type { Definition, FleetConfig, Worker } from "../../engine/definition/definition.ts";
import { isOnlyLocal } from "../../engine/definition/host.ts";
import { FLEET_FILE } from "../../engine/definition/parse/digest.ts";
import { parseDocument } from "../../engine/definition/parse/document.ts";
import { editJson } from "../../engine/definition/parse/edit.ts";
import { type FleetFile, readFleetFile } from "../../engine/definition/parse/fleet-file.ts";
import { resolveSettings } from "../../engine/definition/parse/settings.ts";
import { FLEET_CONFIG_KEYS, settingKeys } from "../../engine/definition/schema/keys.ts";
import { isGitUrl } from "../../engine/definition/source.ts";
import { PROVIDERS } from "../../engine/providers/catalog.ts";
import type { Pin } from "../../engine/state-dir/pin.ts";
import { readUserConfig } from "../../engine/state-dir/user-config.ts";
import { badInput } from "../../system/errors.ts";
import { formatCap } from "../../system/text/format.ts";
import { listSome } from "../../system/text/text.ts";
import { widenedConfinement } from "./confinement.ts";

// Lists what a caller over MCP or HTTP may set. Every other key must have its default, including keys added later.

type Rules<T> = { [Key in keyof T]?: (value: T[Key]) => boolean };

const AGENTS: string[] = Object.entries(PROVIDERS).flatMap(([name, { isAgent }]) => (isAgent ? name : []));

/** Returns the providers that a caller may name. */
export const agentNames = (): string[] => [...AGENTS, ...readUserConfig().user.providers.map(({ name }) => name)];

const MAX_TRANSIENT_RETRIES = 5;
const MAX_ITEMS = 50;

const anyValue = (): boolean => true;

const workerRules = (maxBudgetUsd: number): Rules<Worker> => ({
  id: anyValue,
  task: anyValue,
  description: anyValue,
  type: anyValue,
  provider: (name) => AGENTS.includes(name),
  // Only the user's config can define one, so a caller can do no more than name it.
  own_provider: anyValue,
  model: anyValue,
  sets_fallback_model: anyValue,
  max_turns: anyValue,
  priority: anyValue,
  depends_on: anyValue,
  cwd: anyValue,
  max_budget_usd: (usd) => usd > 0 && usd <= maxBudgetUsd,
  // Missions and spawned workers need these. None of them runs a command or moves one of the user's branches.
  repo: (repo) => repo === null || !isGitUrl(repo),
  isolation: (isolation) => isolation === "none" || isolation === "worktree",
  base_branch: anyValue,
  merge: (merge) => merge === "none" || merge === "auto",
  merge_strategy: anyValue,
  target_files: anyValue,
  hold: anyValue,
  // confinement.ts has the rules for this.
  confine: anyValue,
  // These only decide whether work counts as DONE. `verify_retries`, which would pay for more runs, is not allowed.
  fail_on: anyValue,
  declare_outcome: anyValue,
  // `init` writes this. A retry stays within the cap.
  transient_retries: (count) => count <= MAX_TRANSIENT_RETRIES,
  vars: anyValue,
  result_schema: anyValue,
  when: anyValue,
  inputs: anyValue,
  // Each item gets the full cap. A glob's files are not known yet, so it needs a `max_items`.
  for_each: (list) => list === null || (list.items?.length ?? list.max_items) <= MAX_ITEMS,
  // Only this machine is allowed, with whatever limit the user's config gives it.
  host: (host) => isOnlyLocal({ host }),
});

const CONFIG_RULES: Rules<FleetConfig> = {
  rerun_stale: anyValue,
  max_concurrent: (count) => count <= FLEET_CONFIG_KEYS.max_concurrent.defaultValue,
  keep_awake: anyValue,
};

/** `config` and `workers` have rules of their own. */
const TOP_RULES: Rules<Definition> = {
  name: anyValue,
  layers: anyValue,
  config: anyValue,
  workers: anyValue,
  confine: anyValue,
};

function forbiddenKeys<T extends object>(given: T, rules: Rules<T>, defaults: Partial<T>): string[] {
  const isAllowed = (key: keyof T): boolean =>
    Object.hasOwn(rules, key) ? rules[key]?.(given[key]) === true : isSame(given[key], defaults[key]);
  return Object.keys(given).filter((key) => !isAllowed(key as keyof T));
}

/** Compares two values as JSON, which is how a pin stores them. */
const isSame = (a: unknown, b: unknown): boolean =>
  isDeepStrictEqual(JSON.parse(JSON.stringify([a])), JSON.parse(JSON.stringify([b])));

function forbiddenWorkerKeys(worker: Worker, maxBudgetUsd: number): string[] {
  const { provider, model } = worker;
  const defaults = resolveSettings({ provider, model }, settingKeys(PROVIDERS), PROVIDERS, "/");
  const keys = forbiddenKeys(worker, workerRules(maxBudgetUsd), {
    ...defaults,
    host: [],
    fallback: [],
    ticket: null,
    group: null,
    review: null,
    confine: null,
  });
  // The file has neither `in_loop` nor an empty `pick`.
  const written = keys.map((key) => (key === "in_loop" ? "loop" : key === "pick" ? "candidates" : key));
  return [...new Set(written)];
}

const forbiddenInWorker = (worker: Worker, maxBudgetUsd: number): string[] =>
  forbiddenWorkerKeys(worker, maxBudgetUsd).map((key) => `"${key}" of worker "${worker.id}"`);

/** Reads the file with its workers replaced by one that sets nothing, and so shows every default that the file sets. */
function withBareWorker(file: Buffer = Buffer.from("{}")): FleetFile & { bare: Worker } {
  const document = parseDocument(editJson(file, [{ path: ["workers"], value: [{ id: "bare" }] }]), FLEET_FILE);
  const read = readFleetFile(document, "/", { providers: PROVIDERS, user: readUserConfig().user });
  return { ...read, bare: read.definition.workers[0] as Worker };
}

function forbiddenInDefinition(definition: Definition, maxBudgetUsd: number): string[] {
  const defaults = withBareWorker().definition;
  return [
    ...forbiddenKeys(definition, TOP_RULES, defaults).map((key) => `"${key}"`),
    ...forbiddenKeys(definition.config, CONFIG_RULES, defaults.config).map((key) => `"config.${key}"`),
    ...definition.workers.flatMap((worker) => forbiddenInWorker(worker, maxBudgetUsd)),
  ];
}

/**
 * Returns the forbidden settings that no worker has yet, but that a worker spawned later would inherit from the file.
 */
function forbiddenInDefaults(file: Buffer | undefined, maxBudgetUsd: number): string[] {
  const [given, blank] = [withBareWorker(file), withBareWorker()];
  const keys = forbiddenWorkerKeys(given.bare, maxBudgetUsd) as (keyof Worker)[];
  return [
    ...keys.filter((key) => !isSame(given.bare[key], blank.bare[key])).map((key) => `"config.${key}"`),
    ...forbiddenKeys(given.presets, {}, blank.presets).map((name) => `the preset "${name}"`),
    ...forbiddenKeys(given.hosts, {}, blank.hosts).map((name) => `the host "${name}"`),
  ];
}

function forbiddenInFile({ definition, digest, file }: Pin, pinned: Pin | undefined, maxBudgetUsd: number): string[] {
  const inForce = isSame(definition, pinned?.definition) ? [] : forbiddenInDefinition(definition, maxBudgetUsd);
  return inForce.length > 0 || digest === pinned?.digest ? inForce : forbiddenInDefaults(file, maxBudgetUsd);
}

/** Returns the policy that accepts only settings on the allowlist, and settings that are already pinned unchanged. */
export function allowlist(maxBudgetUsd: number): Policy {
  return (pin, pinned, changed) => {
    const isNew = (worker: Worker): boolean =>
      !pinned?.definition.workers.some((each) => each.id === worker.id && isSame(each, worker));
    // If `changed` is given, only those workers are added to the pin. Otherwise the whole file is pinned.
    const forbidden =
      pinned && changed
        ? changed.filter(isNew).flatMap((worker) => forbiddenInWorker(worker, maxBudgetUsd))
        : forbiddenInFile(pin, pinned, maxBudgetUsd);
    forbidden.push(...widenedConfinement(pin.definition, pinned?.definition, readUserConfig().user.confine));
    if (forbidden.length === 0) return;
    throw badInput(
      `only the operator can allow ${listSome(forbidden, 12)}. Over MCP and HTTP you may set the task, type, provider, model, ` +
        `turns, priority, dependencies, folder, a "for_each" with a "max_items" of up to ${MAX_ITEMS}, ` +
        `and a budget above 0 and up to ${formatCap(maxBudgetUsd)}. ` +
        "Keep to that, or ask the user to read fleet.json and to start it from a shell, which pins it.",
    );
  };
}
