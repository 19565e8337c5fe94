import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fleetPaths, workerPaths } from "../../lib/journal/layout.ts";

// What the scripted model does for each worker of examples/fix-a-bug. test/model-server/README.md has the directives.

/** Live, Codex picks the model. The pinned version would pick one that the price table lacks. */
const CODEX_MODEL = "gpt-6.1-sol";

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

/** The pause gives the eye time to follow the table. */
const turn = (text: string, ...action: string[]): string[] => ["@sleep 0.8", `@say ${text}`, ...action];

const write = (path: string, text: string): string => `@write "${path}" ${text.replaceAll("\n", "\\n")}`;

function scriptsFor(root: string): Record<string, string[]> {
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

/** The scripted model takes its lines from the prompt, so they go into the temporary copy of each. */
export function scriptFleet(root: string): void {
  for (const [id, lines] of Object.entries(scriptsFor(root)))
    appendFileSync(join(workerPaths(root, id).dir, "prompt.md"), `\n${lines.join("\n")}\n`);

  const path = fleetPaths(root).definition;
  const fleet: { workers: { provider?: string; model?: string }[] } = JSON.parse(readFileSync(path, "utf8"));
  for (const worker of fleet.workers) if (worker.provider === "codex") worker.model = CODEX_MODEL;
  writeFileSync(path, JSON.stringify(fleet, null, 2));
}
