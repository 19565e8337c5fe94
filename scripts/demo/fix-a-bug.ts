import { join } from "node:path";
import { workerPaths } from "../../lib/engine/journal/layout.ts";
import { type Scripts, turn, write } from "./model-script.ts";

const DIAGNOSIS = `# Diagnosis

1. \`total\` ignores \`quantity\`. Each item should count as \`cents * quantity\`.
2. The discounted sum is not rounded. It should be the nearest whole cent.`;

const FIXED_CART = `/** What a cart costs, in whole cents, after a discount of \`percent\`. Each item is \`{ cents, quantity }\`. */
export function total(items, percent = 0) {
  const sum = items.reduce((cents, item) => cents + item.cents * item.quantity, 0);
  return Math.round(sum * (1 - percent / 100));
}`;

const TESTS = `import assert from "node:assert/strict";
import test from "node:test";
import { total } from "./cart.mjs";

test("two mugs cost twice as much as one", () => assert.equal(total([{ cents: 899, quantity: 2 }]), 1798));
test("a discount leaves whole cents", () => assert.equal(total([{ cents: 899, quantity: 1 }], 15), 764));`;

export function fixABug(root: string): Scripts {
  const diagnosis = join(workerPaths(root, "diagnose").output, "diagnosis.md");
  const [cart, tests] = [join(root, "shop/cart.mjs"), join(root, "shop/cart.test.mjs")];
  return {
    diagnose: [
      "@usage 6000 14000 700",
      ...turn("Reading the cart.", `@read ${cart}`),
      ...turn("Writing down both causes.", write(diagnosis, DIAGNOSIS)),
      ...turn("The total ignores quantities and is not rounded."),
    ],
    fix: [
      "@usage 4000 9000 500",
      ...turn("Reading the diagnosis.", `@read ${diagnosis}`),
      ...turn("Reading the cart.", `@read ${cart}`),
      ...turn("Patching total().", write(cart, FIXED_CART)),
      ...turn("The total counts quantities and rounds."),
    ],
    tests: [
      "@usage 3500 9000 800",
      ...turn("Reading the diagnosis.", `@read ${diagnosis}`),
      ...turn("Writing a test for each bug.", write(tests, TESTS)),
      ...turn("Added two tests."),
    ],
    review: [
      "@usage 3000 16000 400",
      ...turn("Reading the fix.", `@read ${cart}`),
      ...turn("Reading the tests.", `@read ${tests}`),
      ...turn("Both bugs are fixed and tested. No test covers an empty cart."),
    ],
  };
}
