// What features may use of this folder.

export { type CallCap, countCall } from "./calls.ts";
export { dailyBlock, localMidnight } from "./daily.ts";
export { forEachEntrySince, ledgerPathAt } from "./ledger.ts";
export { whyLedgerIsUnwritable } from "./ledger-check.ts";
export { entryFor, priceLibrary, updatedTablePath, useTable } from "./price-table.ts";
export { FALLBACK_RATES, type Price, priceList } from "./prices.ts";
