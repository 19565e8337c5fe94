import { join } from "node:path";
import { rewrite, type Scripts, turn } from "./model-script.ts";

const BUGS = [
  { module: "cart", bug: "The total ignores quantities" },
  { module: "price", bug: "$12.50 is written as $12.5" },
  { module: "stock", bug: "The last piece cannot be ordered" },
];

const CART = "  return items.reduce((sum, item) => sum + item.cents * item.quantity, 0);";
const STOCK = "  return ordered <= inStock;";
const HASTY_PRICE = '  return "$" + (cents / 100).toFixed(2);';
const PRICE = '  return (cents < 0 ? "-$" : "$") + (Math.abs(cents) / 100).toFixed(2);';

const OBJECTION = "A refund of 50 comes out as $-0.50. The sign belongs before the dollar sign.";

const verdict = (word: string, comments: string): string[] => turn(JSON.stringify({ verdict: word, comments }));

/** The members of a group share one prompt, and so do their reviewers. `@if` tells them apart. */
export function findAndFix(root: string): Scripts {
  const fix = (file: string, body: string, message: string): string[] => [
    "@usage 3000 12000 300",
    ...turn(`Reading ${file}.`, `@read ${file}`),
    ...turn("Changing the function.", rewrite(join(root, "shop"), file, body)),
    ...turn(message),
  ];
  const review = (cue: string, file: string, answer: string[]): string[] => [
    `@if ${cue}`,
    "@usage 3000 9000 200",
    ...turn(`Comparing ${file} with its comment.`, `@read ${file}`),
    ...answer,
  ];
  return {
    survey: [
      "@usage 4000 12000 300",
      ...BUGS.flatMap(({ module }) => turn(`Reading ${module}.mjs.`, `@read ${module}.mjs`)),
      ...turn(JSON.stringify({ bugs: BUGS })),
    ],
    fix: [
      "@if bug in cart.mjs",
      ...fix("cart.mjs", CART, "The total counts quantities."),
      "@if bug in stock.mjs",
      ...fix("stock.mjs", STOCK, "An order may take all that is in stock."),
      "@if bug in price.mjs",
      ...fix("price.mjs", HASTY_PRICE, "A price has two decimals."),
      `@on ${OBJECTION}`,
      ...fix("price.mjs", PRICE, "A price has two decimals, and a refund has its sign in front."),
    ],
    "fix.review": [
      ...review("b/cart.mjs", "cart.mjs", verdict("approve", "Quantities count, and an empty cart is still 0.")),
      ...review("b/stock.mjs", "stock.mjs", verdict("approve", "The boundary is right.")),
      ...review("b/price.mjs", "price.mjs", verdict("revise", OBJECTION)),
      ...review("Math.abs(cents)", "price.mjs", verdict("approve", "Refunds are right now.")),
    ],
  };
}
