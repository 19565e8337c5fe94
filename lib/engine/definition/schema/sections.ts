import type { ProviderCatalog } from "../definition.ts";
import type { KeysOf, KeyTable } from "./key.ts";
import {
  type CandidateKeys,
  candidateKeys,
  OWN_CONFIG_KEYS,
  OWN_WORKER_KEYS,
  type Settings,
  settingKeys,
  TOP_KEYS,
  USER_KEYS,
} from "./keys.ts";

/** Describes one kind of object in a file, such as a worker or `config`. */
export interface SectionSpec<Table extends KeyTable = KeyTable> {
  keys: Table;
  /** Keys that are accepted and never read. */
  ignored?: readonly string[];
  /**
   * The keys of other kinds of object, for hints about a misplaced key. The names are phrases such as "in a worker".
   */
  elsewhere?: Readonly<Record<string, KeyTable>>;
}

export type ConfigKeys = KeysOf<Settings> & typeof OWN_CONFIG_KEYS;
export type WorkerKeys = KeysOf<Settings> & typeof OWN_WORKER_KEYS & CandidateKeys;

interface FleetSectionSpecs {
  top: SectionSpec<typeof TOP_KEYS>;
  config: SectionSpec<ConfigKeys>;
  worker: SectionSpec<WorkerKeys>;
  preset: SectionSpec<KeysOf<Settings>>;
}

/** The dag-fleet scripts kept their state in fleet.json itself. */
const SCRIPT_STATE = ["status", "launched_at", "fleet_id", "session_name", "started_at"];

export function fleetSectionSpecs(providers: ProviderCatalog): FleetSectionSpecs {
  const settings = settingKeys(providers);
  const config = { ...OWN_CONFIG_KEYS, ...settings };
  const worker = { ...OWN_WORKER_KEYS, ...candidateKeys(settings), ...settings };
  const elsewhere = {
    'under "config"': config,
    "in a worker": worker,
    "at the top level": TOP_KEYS,
    "in your own config.json": USER_KEYS,
  };
  return {
    top: { keys: TOP_KEYS, ignored: SCRIPT_STATE, elsewhere },
    config: { keys: config, ignored: [...SCRIPT_STATE, "record"], elsewhere },
    worker: { keys: worker, ignored: SCRIPT_STATE, elsewhere },
    preset: { keys: settings, elsewhere: { "in a worker": worker, 'under "config" in fleet.json': config } },
  };
}
