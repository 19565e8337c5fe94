// What features may use of this folder.

export { type CallCap, countCall } from "./calls.ts";
export { dailyBlock } from "./daily.ts";
export { forEachEntrySince } from "./ledger.ts";
export { entryFor, priceLibrary, updatedTablePath, useTable } from "./price-table.ts";
export { FALLBACK_RATES, type Price, priceList } from "./prices.ts";
