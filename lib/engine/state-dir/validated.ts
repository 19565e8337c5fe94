import { badInput } from "../../system/errors.ts";
import type { Definition, Vars, Worker } from "../definition/definition.ts";
import type { Hosts } from "../definition/parse/hosts.ts";
import { loadLeniently, loadStrictly, loadWellFormed, type StrictOptions } from "../definition/parse/load.ts";
import type { Presets } from "../definition/parse/presets.ts";
import type { GivenVars } from "../definition/parse/vars.ts";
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

interface DraftOptions extends Omit<StrictOptions, "bytes"> {
  vars?: GivenVars;
}

export function requireUserConfig(): ReturnType<typeof readUserConfig> {
  const read = readUserConfig();
  if (read.errors.length > 0) throw badInput([...read.errors, ...read.warnings].join("\n"));
  return read;
}

/** For commands that start workers. A broken config is an error here, since the broken part might be a budget. */
export const readStrictly = (root: string, vars?: GivenVars): Validated => readDraft(root, undefined, { vars });

/** Validates `bytes` as if they were the fleet's fleet.json, or the file itself if they are undefined. */
export function readDraft(root: string, bytes: Buffer | undefined, { vars, ...options }: DraftOptions): Validated {
  const { user, warnings, stamp } = requireUserConfig();
  const loaded = loadStrictly(root, { providers: PROVIDERS, user, vars }, { ...options, bytes });
  const { definition, digest, presets, defaults } = loaded;
  return {
    pin: {
      definition,
      digest,
      file: loaded.bytes,
      sources: [],
      vars: valuesGiven(definition, vars),
      dailyBudget: user.daily_budget_usd,
      configStamp: stamp,
    },
    warnings: [...warnings, ...loaded.warnings],
    presets,
    defaults,
  };
}

/** Returns the given values of the vars that the fleet still declares. */
function valuesGiven({ workers }: Definition, { pinned, now }: GivenVars = {}): Vars | undefined {
  const given = Object.entries({ ...pinned, ...now }).filter(([name]) => Object.hasOwn(workers[0]?.vars ?? {}, name));
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}

/** Without a fleet, only the user's config is read. */
export function readHostsAndWorkers(root: string | undefined): { hosts: Hosts; workers: Worker[]; warnings: string[] } {
  const { user, warnings } = requireUserConfig();
  if (root === undefined) return { hosts: user.hosts, workers: [], warnings };
  const file = loadWellFormed(root, { providers: PROVIDERS, user });
  return { hosts: file.hosts, workers: file.definition.workers, warnings: [...warnings, ...file.warnings] };
}

export function readLeniently(root: string, vars?: Vars): Pin {
  const { user, stamp } = readUserConfig();
  return {
    ...loadLeniently(root, { providers: PROVIDERS, user, vars: { pinned: vars } }),
    vars,
    sources: [],
    dailyBudget: user.daily_budget_usd,
    configStamp: stamp,
  };
}
