import {
  entryFor,
  FALLBACK_RATES,
  forEachEntrySince,
  type Price,
  priceLibrary,
  priceList,
  updatedTablePath,
  useTable,
} from "../../engine/budget/index.ts";
import type { Rates } from "../../engine/definition/index.ts";
import { Fleet } from "../../engine/fleet.ts";
import { chargesOf } from "../../engine/journal/index.ts";
import { readUserConfig, warnOnFailure } from "../../engine/state-dir/index.ts";
import { FleetError, messageOf } from "../../system/errors.ts";
import { replaceFile, statIfAny } from "../../system/fs/files.ts";
import type { Log } from "../../system/log.ts";
import { httpRequest } from "../../system/net/request.ts";
import { isoTime } from "../../system/text/format.ts";

export interface RatesInUse {
  /** When `--update` last ran, or null if the table is the one that came with this release. */
  updated_at: string | null;
  models: (Required<Rates> & { model: string; source: Price["source"] })[];
  stand_in: Rates;
}

/** If no fleet is named, these models are shown along with those that were recently used or have an override. */
const COMMON_MODELS = [
  "claude-opus-4-6",
  "claude-sonnet-4-5",
  "claude-sonnet-4-6",
  "claude-haiku-4-5",
  "gpt-5.5",
  "gpt-5.3-codex",
  "gemini-2.5-pro",
  "gemini-2.5-flash",
];

const RECENT_MS = 30 * 86_400_000;
const FETCH_TIMEOUT_MS = 30_000;

/** Returns the base rates of the fleet's models, or of common and recent ones, in dollars per million tokens. */
export async function ratesInUse(root: string | undefined, log: Log): Promise<RatesInUse> {
  const { user, errors } = readUserConfig();
  errors.forEach(log);
  const snapshot = root === undefined ? undefined : await new Fleet(root).snapshot();
  const overrides = snapshot?.definition.prices ?? user.prices;
  const models = new Set(Object.keys(overrides));
  if (snapshot) {
    for (const { id, model } of snapshot.definition.workers) {
      const used = chargesOf(snapshot.state.workers.get(id)?.attempts ?? []).map((charge) => charge.model);
      // An alias such as `sonnet` has no price of its own.
      for (const name of used.length > 0 ? used : model && /\d/.test(model) ? [model] : []) models.add(name);
    }
  } else {
    forEachEntrySince(Date.now() - RECENT_MS, ({ model }) => models.add(model));
    for (const model of COMMON_MODELS) models.add(model);
  }
  const prices = priceList(overrides);
  const updatedAt = warnOnFailure(`look at ${updatedTablePath()}`, () => statIfAny(updatedTablePath()))?.mtimeMs;
  return {
    updated_at: updatedAt === undefined ? null : isoTime(updatedAt),
    models: [...models].sort().map((model) => {
      const { input, output, cache_read = input, cache_write = input } = prices(model).ratesFor(0);
      return { model, input, output, cache_read, cache_write, source: prices(model).source };
    }),
    stand_in: FALLBACK_RATES,
  };
}

/** Downloads the latest price table. A table that has none of the common models is refused. */
export async function updatePriceTable(): Promise<void> {
  const url = process.env.FLEET_PRICES_URL || priceLibrary().REMOTE_DATA_JSON_URL;
  try {
    const response = await httpRequest(url, { signal: AbortSignal.timeout(FETCH_TIMEOUT_MS) });
    if (!response.ok) throw new Error(`it answered ${response.status}`);
    const text = await response.text();
    const table: unknown = JSON.parse(text);
    if (Array.isArray(table)) useTable(table);
    if (!Array.isArray(table) || !COMMON_MODELS.some((model) => entryFor(model)))
      throw new Error("its answer is no price table");
    replaceFile(updatedTablePath(), text);
  } catch (error) {
    const cause = error instanceof Error && error.cause ? error.cause : error;
    throw new FleetError(`could not get prices from ${url}: ${messageOf(cause)}. The table in use is unchanged.`);
  }
}
