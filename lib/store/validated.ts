import { loadLeniently, loadStrictly } from "../definition/load.ts";
import type { Presets } from "../definition/presets.ts";
import { PROVIDERS } from "../providers/index.ts";
import { badInput } from "../system/errors.ts";
import type { Pin } from "./pin.ts";
import { readUserConfig } from "./user-config.ts";

// fleet.json and the user's config, together. Import this late where start-up matters.

interface Validated {
  pin: Pin;
  warnings: string[];
  presets: Presets;
}

/** For what starts work. A broken config is an error here, since a budget in it might be the part that is lost. */
export const readStrictly = (root: string): Validated => readDraft(root, undefined, {});

/** With `bytes`, these stand in for the file. */
export function readDraft(root: string, bytes: Buffer | undefined, { mayBeEmpty = false }): Validated {
  const { user, errors, warnings, stamp } = readUserConfig();
  if (errors.length > 0) throw badInput([...errors, ...warnings].join("\n"));
  const loaded = loadStrictly(root, { providers: PROVIDERS, user }, { bytes, mayBeEmpty });
  const { definition, digest, presets } = loaded;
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
  };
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
