import { badInput } from "../../system/errors.ts";
import type { Worker } from "../definition/definition.ts";
import type { Hosts } from "../definition/parse/hosts.ts";
import { loadLeniently, loadStrictly, loadWellFormed, type StrictOptions } from "../definition/parse/load.ts";
import type { Presets } from "../definition/parse/presets.ts";
import type { Settings } from "../definition/schema/keys.ts";
import { PROVIDERS } from "../providers/catalog.ts";
import type { Pin } from "./pin.ts";
import { readUserConfig } from "./user-config.ts";

// Reads fleet.json together with the user's config. Load this by `import()` where start-up time matters.

interface Validated {
  pin: Pin;
  warnings: string[];
  presets: Presets;
  defaults: Partial<Settings>;
}

export function requireUserConfig(): ReturnType<typeof readUserConfig> {
  const read = readUserConfig();
  if (read.errors.length > 0) throw badInput([...read.errors, ...read.warnings].join("\n"));
  return read;
}

/** For commands that start workers. A broken config is an error here, since the broken part might be a budget. */
export const readStrictly = (root: string): Validated => readDraft(root, undefined, {});

/** Validates `bytes` as if they were the fleet's fleet.json, or the file itself if they are undefined. */
export function readDraft(root: string, bytes: Buffer | undefined, options: Omit<StrictOptions, "bytes">): Validated {
  const { user, warnings, stamp } = requireUserConfig();
  const loaded = loadStrictly(root, { providers: PROVIDERS, user }, { ...options, bytes });
  const { definition, digest, presets, defaults } = loaded;
  return {
    pin: {
      definition,
      digest,
      file: loaded.bytes,
      sources: [],
      dailyBudget: user.daily_budget_usd,
      configStamp: stamp,
    },
    warnings: [...warnings, ...loaded.warnings],
    presets,
    defaults,
  };
}

/** Without a fleet, only the user's config is read. */
export function readHostsAndWorkers(root: string | undefined): { hosts: Hosts; workers: Worker[]; warnings: string[] } {
  const { user, warnings } = requireUserConfig();
  if (root === undefined) return { hosts: user.hosts, workers: [], warnings };
  const file = loadWellFormed(root, { providers: PROVIDERS, user });
  return { hosts: file.hosts, workers: file.definition.workers, warnings: [...warnings, ...file.warnings] };
}

export function readLeniently(root: string): Pin {
  const { user, stamp } = readUserConfig();
  return {
    ...loadLeniently(root, { providers: PROVIDERS, user }),
    sources: [],
    dailyBudget: user.daily_budget_usd,
    configStamp: stamp,
  };
}
