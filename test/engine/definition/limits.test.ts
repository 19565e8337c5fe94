import { execFileSync } from "node:child_process";
import { truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fleetFileDigest } from "../../../lib/engine/definition/parse/digest.ts";
import { loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { LIMITS } from "../../../lib/engine/definition/schema/limits.ts";
import { context, fleetFolder, folderWith, headlines, load, refusal, refusalOf, solo } from "./rig.ts";

const many = (count: number, keys: (index: number) => object): object => ({
  workers: Array.from({ length: count }, (_, index) => ({ id: `w${index}`, task: "Do it", ...keys(index) })),
});

test("a chain of 10,000 workers loads, and a ring of them is one cycle", () => {
  expect(load(many(10_000, (at) => ({ depends_on: at < 9999 ? [`w${at + 1}`] : [] }))).layers).toHaveLength(10_000);
  const ring = refusal(many(10_000, (at) => ({ depends_on: [`w${(at + 1) % 10_000}`] })));
  expect(headlines(ring)).toHaveLength(1);
  expect(ring.split("\n").at(-1)?.split(",")).toHaveLength(10_000);
});

test("10,000 wrong workers give the first errors and a count", () => {
  const lines = headlines(refusal(many(10_000, (at) => ({ depends_on: [`x${at}`], max_budget: 1, type: "boss" }))));
  expect(lines).toHaveLength(LIMITS.problemsShown + 1);
  expect(lines.at(-1)).toContain("first 50 of 30,000 errors");
});

test("a list of very many wrong entries is refused like a short one", () => {
  const wrong = Array(LIMITS.entries).fill([]);
  expect(refusal(JSON.stringify(solo({ tools: wrong, command: wrong })))).toContain("first 50 of");
});

test.each([
  ["workers", () => many(LIMITS.entries + 1, () => ({})), '"workers" holds more than the limit of 20,000'],
  ["inherited size", () => ({ ...many(40, () => ({})), config: { env: { A: "x".repeat(1e6) } } }), "limit of 32 MiB"],
  ["nesting", () => "[".repeat(100_000), "limit of 32 levels"],
  ["values", () => JSON.stringify(Array(1000).fill(Array(1000).fill(0))), "limit of 1,000,000 values"],
  ["line length", () => `{\n${" ".repeat(LIMITS.lineLength + 1)}\n}`, "2:1: this line is longer"],
])("a file past the limit on %s is refused", (_, content, cause) => {
  expect(refusal(content())).toContain(cause);
});

test("a huge file is refused without being read", () => {
  const root = fleetFolder("{}");
  truncateSync(join(root, "fleet.json"), 2 ** 33);
  expect(refusalOf(() => loadStrictly(root, context))).toContain("limit of 16 MiB");
});

test("a FIFO is refused instead of waited on", () => {
  const root = folderWith({});
  execFileSync("mkfifo", [join(root, "fleet.json")]);
  expect(refusalOf(() => loadStrictly(root, context))).toContain("not a regular file");
  expect(fleetFileDigest(root)).toBeNull();
});
