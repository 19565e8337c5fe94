// These pass in spite of the bugs. They only keep a fix from breaking what works.
import assert from "node:assert/strict";
import { total } from "./cart.mjs";
import { formatPrice } from "./price.mjs";
import { canFill } from "./stock.mjs";

assert.equal(total([{ cents: 899, quantity: 1 }]), 899);
assert.equal(formatPrice(1205), "$12.05");
assert.equal(canFill(3, 2), false);
