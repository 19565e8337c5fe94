import { basename } from "node:path";
import { translateLoopingFleet } from "../dag-fleet/translate.ts";
import type { Definition, ProviderCatalog } from "../definition.ts";
import { printable } from "../diagnostics/quoting.ts";
import { linkWorkers } from "../graph/dependencies.ts";
import { withOwnProviders } from "../own-provider.ts";
import { withDefaults } from "../schema/key.ts";
import { DEFAULT_PROVIDER, FLEET_CONFIG_KEYS, type Settings, type TOP_KEYS } from "../schema/keys.ts";
import { type ConfigKeys, fleetSectionSpecs } from "../schema/sections.ts";
import { resolveConfinement } from "./confine.ts";
import type { Document } from "./document.ts";
import { fillVars } from "./fill-vars.ts";
import { type Hosts, hostResolver, readHosts } from "./hosts.ts";
import { type Presets, presetOf, readPresets, shippedPresets } from "./presets.ts";
import { readPrices } from "./prices.ts";
import { readRounds } from "./rounds.ts";
import { readSection, type Section } from "./section.ts";
import { inherit } from "./settings.ts";
import { readShapes, schemaFilesOf } from "./shape.ts";
import type { UserConfig } from "./user-config.ts";
import type { GivenVars } from "./vars.ts";
import { readVars, usesTemplates } from "./vars.ts";
import { settingsOf } from "./worker-settings.ts";
import { readWorkers, type WorkerEntry, type WorkerReader } from "./workers.ts";

export interface LoadContext {
  providers: ProviderCatalog;
  user: UserConfig;
  vars?: GivenVars;
}

/** A definition made from the valid parts of a file, with the sections that it came from. */
export interface FleetFile {
  definition: Definition;
  top: Section<typeof TOP_KEYS>;
  config: Section<ConfigKeys>;
  entries: WorkerEntry[];
  onCycles: string[];
  presets: Presets;
  /** The hosts that the file or the user's config defines. */
  hosts: Hosts;
  /** The settings that workers inherit from `config` and its preset. */
  defaults: Partial<Settings>;
}

/**
 * Reads a fleet.json. An invalid value is added to the document's problems and replaced by its default. The caller
 * decides whether the problems are fatal.
 */
export function readFleetFile(
  document: Document,
  root: string,
  { providers: builtIn, user, vars: givenVars }: LoadContext,
): FleetFile {
  const { problems } = document;
  const providers = withOwnProviders(builtIn, user.providers);
  const specs = fleetSectionSpecs(providers);
  const settings = specs.preset.keys;

  const finishTranslation = translateLoopingFleet(document.top, { root, providers, problems });
  const declared = readVars(document.top.members?.get("vars"), givenVars ?? {}, problems);
  const vars = usesTemplates(document.top) ? declared : null;
  if (vars) fillVars(document.top, vars, problems);

  const top = readSection(document.top, "", specs.top, problems);
  const config = readSection(top.nodes.config, "config", specs.config, problems);
  const presets = {
    ...shippedPresets(providers),
    ...user.presets,
    ...readPresets(config.nodes.presets, specs.preset, providers, problems),
    ...readPresets(top.nodes.presets, specs.preset, providers, problems),
  };
  const prices = {
    ...user.prices,
    ...readPrices(config.nodes.prices, problems),
    ...readPrices(top.nodes.prices, problems),
  };
  const hosts = {
    ...user.hosts,
    ...readHosts(config.nodes.hosts, root, problems),
    ...readHosts(top.nodes.hosts, root, problems),
  };
  const resolveHosts = hostResolver(hosts, problems);

  const defaults = {
    provider: DEFAULT_PROVIDER,
    ...(top.values.type === "worktree" && { isolation: "worktree" as const }),
    ...inherit(
      inherit(config.values, presetOf(config, presets, problems), settings),
      user.confine ? { confine: user.confine } : {},
      settings,
    ),
  };
  const inherited = {
    root,
    providers,
    keys: settings,
    presets,
    config,
    defaults,
    resolveHosts,
    problems,
    top: document.top,
  };
  const reader: WorkerReader = { spec: specs.worker, vars, settingsOf: (worker) => settingsOf(worker, inherited) };
  const entries = readWorkers(top.nodes.workers, reader, problems);
  finishTranslation?.(entries);
  const schemaFiles = schemaFilesOf(entries, root);
  readShapes(entries, root, problems);
  readRounds(entries, providers, problems);
  const { workers, layers, onCycles } = linkWorkers(entries, problems);

  const definition: Definition = {
    name: top.values.fleet_name ?? (printable(basename(root)).trim() || "fleet"),
    config: withDefaults(FLEET_CONFIG_KEYS, config.values),
    on_complete_hook: top.values.on_complete_hook ?? config.values.on_complete_hook ?? null,
    prices,
    workers,
    layers,
    ...(defaults.confine && { confine: resolveConfinement(defaults.confine, root) }),
    ...(schemaFiles.length > 0 && { schemaFiles }),
  };
  return { definition, top, config, entries, onCycles, presets, hosts, defaults };
}
