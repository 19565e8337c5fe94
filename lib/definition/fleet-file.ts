import { basename } from "node:path";
import { badInput } from "../system/errors.ts";
import type { Definition, ProviderCatalog } from "./definition.ts";
import { linkWorkers } from "./dependencies.ts";
import type { Document } from "./document.ts";
import { withFallbacks } from "./key.ts";
import {
  DEFAULT_PROVIDER,
  FLEET_CONFIG_KEYS,
  OWN_CONFIG_KEYS,
  OWN_WORKER_KEYS,
  settingKeys,
  TOP_KEYS,
} from "./keys.ts";
import { grouped, LIMITS } from "./limits.ts";
import { presetOf, readPresets, shippedPresets } from "./presets.ts";
import { readPrices } from "./prices.ts";
import { describeProblem } from "./problems.ts";
import { printable } from "./quoting.ts";
import { readSection, type Section } from "./section.ts";
import { complete, inherit } from "./settings.ts";
import { keyOf } from "./tree.ts";
import type { UserConfig } from "./user-config.ts";
import { type Entry, readWorkers, type WorkerReader } from "./workers.ts";

export interface LoadContext {
  providers: ProviderCatalog;
  user: UserConfig;
}

/** The best definition that a file allows, and the parts of the file that it came from. */
export interface FleetFile {
  definition: Definition;
  top: Section<typeof TOP_KEYS>;
  config: Section<typeof OWN_CONFIG_KEYS>;
  entries: Entry[];
  onCycles: string[];
}

/** The dag-fleet scripts kept their state in fleet.json itself. */
const SCRIPT_STATE = ["status", "launched_at", "fleet_id", "session_name", "started_at"];

/** Whatever is wrong goes into the document's problems and falls to its default; the caller decides if that matters. */
export function readFleetFile(document: Document, root: string, { providers, user }: LoadContext): FleetFile {
  refuseTooManyWorkers(document);
  const { problems } = document;
  const settings = settingKeys(providers);
  const configKeys = { ...settings, ...OWN_CONFIG_KEYS };
  const workerKeys = { ...settings, ...OWN_WORKER_KEYS };
  const elsewhere = { 'under "config"': configKeys, "in a worker": workerKeys, "at the top level": TOP_KEYS };

  const top = readSection(document.top, "", { keys: TOP_KEYS, ignored: SCRIPT_STATE, elsewhere }, problems);
  const configLayout = { keys: configKeys, ignored: [...SCRIPT_STATE, "record"], elsewhere };
  const config = readSection(top.nodes.config, "config", configLayout, problems);
  const presets = {
    ...shippedPresets(providers),
    ...user.presets,
    ...readPresets(config.nodes.presets, providers, problems),
    ...readPresets(top.nodes.presets, providers, problems),
  };
  const prices = {
    ...user.prices,
    ...readPrices(config.nodes.prices, problems),
    ...readPrices(top.nodes.prices, problems),
  };

  const defaults = {
    provider: DEFAULT_PROVIDER,
    ...inherit(config.values, presetOf(config, presets, problems), settings),
  };
  const reader: WorkerReader = {
    layout: { keys: workerKeys, ignored: SCRIPT_STATE, elsewhere },
    settingsOf(worker) {
      const own = inherit(worker.values, presetOf(worker, presets, problems), settings);
      return complete(inherit(own, defaults, settings), settings, providers, root);
    },
  };
  const entries = readWorkers(top.nodes.workers, reader, problems);
  const { workers, layers, onCycles } = linkWorkers(entries, problems);

  const definition: Definition = {
    name: top.values.fleet_name ?? (printable(basename(root)).trim() || "fleet"),
    config: withFallbacks(FLEET_CONFIG_KEYS, config.values),
    on_complete_hook: top.values.on_complete_hook ?? config.values.on_complete_hook ?? null,
    prices,
    workers,
    layers,
  };
  return { definition, top, config, entries, onCycles };
}

function refuseTooManyWorkers({ top, source }: Document): void {
  const workers = top.members?.get("workers");
  const count = workers?.items?.length ?? workers?.members?.size ?? 0;
  if (!workers || count <= LIMITS.workers) return;
  const message = `${grouped(count)} workers are more than the limit of ${grouped(LIMITS.workers)}`;
  throw badInput(describeProblem(source, { at: keyOf(workers), message, hint: "split the fleet" }));
}
