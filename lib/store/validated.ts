import { loadLeniently, loadStrictly } from "../definition/load.ts";
import { PROVIDERS } from "../providers/index.ts";
import { badInput } from "../system/errors.ts";
import type { Pin } from "./pin.ts";
import { readUserConfig } from "./user-config.ts";

// fleet.json and the user's config, together. Import this late where start-up matters.

/** For what starts work. A broken config is an error here, since a budget in it might be the part that is lost. */
export function readStrictly(root: string): { pin: Pin; warnings: string[] } {
  const { user, errors, warnings, stamp } = readUserConfig();
  if (errors.length > 0) throw badInput([...errors, ...warnings].join("\n"));
  const { definition, digest, warnings: own } = loadStrictly(root, { providers: PROVIDERS, user });
  return {
    pin: { definition, digest, sources: [], dailyBudget: user.daily_budget_usd, configStamp: stamp },
    warnings: [...warnings, ...own],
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
