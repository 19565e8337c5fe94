import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { updatedTablePath } from "../../../lib/engine/budget/price-table.ts";
import { priceList } from "../../../lib/engine/budget/prices.ts";
import { warningsSince } from "../../../lib/engine/state-dir/warnings.ts";

test("a downloaded price table that is damaged is warned of, and the bundled one is used", () => {
  writeFileSync(updatedTablePath(), "[{");
  expect(priceList({})("claude-sonnet-4-5").source).toBe("table");
  expect(priceList({})("no-such-model-9").source).toBe("stand-in");
  expect(warningsSince(0)).toEqual([expect.stringMatching(/could not load .*prices.json, so the bundled prices/)]);
});
