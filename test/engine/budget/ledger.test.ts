import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { dailyBlock, localMidnight } from "../../../lib/engine/budget/daily.ts";
import { ledgerFilesSince, ledgerPathAt, recordSpend } from "../../../lib/engine/budget/ledger.ts";
import { type ModelCharge, NO_TOKENS } from "../../../lib/engine/journal/spend.ts";
import { warningsSince } from "../../../lib/engine/state-dir/warnings.ts";
import { usage } from "../../../lib/engine/status/spend/usage.ts";

const HOUR_MS = 3_600_000;

const spender = (provider = "claude", root = "/a") => ({ fleet: "f", root, worker: "w", provider, token: "t" });

const charge = (usd: number, basis: ModelCharge["basis"] = "rate"): ModelCharge[] => [
  { model: "m", basis, usd, tokens: { ...NO_TOKENS, output: usd * 1000 } },
];

let days = 0;
let noon = 0;

beforeEach(() => {
  const home = mkdtempSync(join(tmpdir(), "fleet-ledger-"));
  vi.stubEnv("FLEET_HOME", home);
  // Far from UTC, so that a local day spans two files.
  vi.stubEnv("TZ", "Pacific/Auckland");
  // Today's sum is kept in memory, so each test has a day of its own.
  noon = new Date(2030, 0, ++days, 12).getTime();
  return () => {
    vi.unstubAllEnvs();
    rmSync(home, { recursive: true });
  };
});

describe("the ledger", () => {
  test("takes one line for each increase, and none where nothing changed", () => {
    recordSpend(spender(), charge(1), [], noon);
    recordSpend(spender(), charge(1), charge(1), noon);
    recordSpend(spender(), charge(3), charge(1), noon);
    const lines = readFileSync(ledgerFilesSince(0)[0], "utf8").trim().split("\n");
    const common = { version: 1, at: new Date(noon).toISOString(), ...spender() };
    expect(lines.map((line) => JSON.parse(line))).toEqual([1, 2].map((usd) => ({ ...common, ...charge(usd)[0] })));
  });

  test("an estimate is no longer one once the CLI has corrected it", () => {
    recordSpend(spender(), charge(3), [], noon);
    expect(usage(0, "model").total).toMatchObject({ cost: 3, cost_estimated: true });
    recordSpend(spender(), charge(2, "reported"), charge(3), noon);
    expect(usage(0, "model").total).toMatchObject({ cost: 2, cost_estimated: false, tokens: { output: 2000 } });
  });

  test("a damaged or cut-off line loses nothing else", () => {
    recordSpend(spender(), charge(1), [], noon);
    appendFileSync(ledgerFilesSince(0)[0], 'null\n{"usd":"x"}\n{"version":1,"at');
    recordSpend(spender(), charge(2), [], noon);
    expect(usage(0, "fleet").total.cost).toBe(3);
  });

  test("adds up by provider, by local day and by folder, from a given time on", () => {
    recordSpend(spender("claude", "/a"), charge(1), [], noon - 24 * HOUR_MS);
    recordSpend(spender("codex", "/a"), charge(2), [], noon - 11 * HOUR_MS);
    recordSpend(spender("claude", "/b"), charge(4), [], noon + 11 * HOUR_MS);
    const costs = (...args: Parameters<typeof usage>) => usage(...args).rows.map(({ cost }) => cost);
    expect(costs(0, "provider")).toEqual([5, 2]);
    expect(costs(0, "day")).toEqual([1, 6]);
    expect(costs(0, "fleet")).toEqual([4, 3]);
    expect(costs(noon, "model")).toEqual([4]);
  });
});

describe("a daily budget", () => {
  test("blocks every provider once today's spend reaches it, until local midnight", () => {
    const budget = { overall: 3, providers: {} };
    recordSpend(spender(), charge(50), [], noon - 13 * HOUR_MS);
    recordSpend(spender(), charge(2), [], noon - 11 * HOUR_MS);
    expect(dailyBlock(budget, noon)?.providers).toEqual([]);
    recordSpend(spender("codex"), charge(1), [], noon + 2 * HOUR_MS);
    expect(dailyBlock(budget, noon + 3 * HOUR_MS)).toEqual({ providers: "all", until: noon + 12 * HOUR_MS });
    expect(dailyBlock(budget, noon + 12 * HOUR_MS)?.providers).toEqual([]);
    days++;
  });

  test("for one provider leaves the others free, and 0 is no budget", () => {
    for (const provider of ["claude", "codex", "pi"]) recordSpend(spender(provider), charge(2), [], noon);
    expect(dailyBlock({ overall: 0, providers: { claude: 2, codex: 3, pi: 0 } }, noon)?.providers).toEqual(["claude"]);
    expect(dailyBlock({ overall: 0, providers: {} }, noon)).toBeUndefined();
  });

  test("warns of a ledger file that cannot be read, and counts the others", () => {
    recordSpend(spender(), charge(3), [], noon + 2 * HOUR_MS);
    const loop = join(
      dirname(ledgerFilesSince(0)[0]),
      `${new Date(noon - 2 * HOUR_MS).toISOString().slice(0, 10)}.jsonl`,
    );
    symlinkSync(loop, loop);
    expect(dailyBlock({ overall: 3, providers: {} }, noon + 3 * HOUR_MS)?.providers).toBe("all");
    expect(warningsSince(0)).toEqual([expect.stringMatching(/could not count today's spend.*ELOOP/)]);
  });

  test("blocks its providers while a file of today cannot be read, however little the others hold", () => {
    recordSpend(spender(), charge(1), [], noon + 2 * HOUR_MS);
    const loop = ledgerPathAt(noon - 2 * HOUR_MS);
    symlinkSync(loop, loop);
    const budget = { overall: 0, providers: { claude: 9, pi: 0 } };
    expect(dailyBlock(budget, noon + 3 * HOUR_MS)).toMatchObject({
      providers: ["claude"],
      ledgerProblem: expect.stringMatching(/cannot be read/),
    });
    rmSync(loop);
    expect(dailyBlock(budget, noon + 3 * HOUR_MS)).toMatchObject({ providers: [], ledgerProblem: undefined });
  });

  test.for<[string, (path: string) => void]>([
    ["a folder", (path) => mkdirSync(path)],
    ["a link to a device", (path) => symlinkSync("/dev/null", path)],
    ["a link to a disk that is gone", (path) => symlinkSync(`${path}.gone/file`, path)],
  ])("blocks from the moment when the day's file is %s, and loses no spend meanwhile", ([, spoil]) => {
    const budget = { overall: 3, providers: {} };
    const [before, after] = [noon - 2 * HOUR_MS, noon + 2 * HOUR_MS];
    recordSpend(spender(), charge(1), [], before);
    spoil(ledgerPathAt(after));
    expect(dailyBlock(budget, before)?.providers).toEqual([]);
    expect(dailyBlock(budget, after)?.ledgerProblem).toMatch(/cannot be written/);
    expect(dailyBlock(budget, after)?.providers).toBe("all");
    expect(dailyBlock({ overall: 0, providers: { claude: 0 } }, after)).toBeUndefined();
    recordSpend(spender(), charge(2), [], after);
    rmSync(ledgerPathAt(after), { recursive: true });
    expect(dailyBlock(budget, after)).toMatchObject({ providers: "all", ledgerProblem: undefined });
  });

  test("ends at midnight also on the day when the clocks change", () => {
    const longDay = new Date(2030, 3, 7, 12).getTime();
    expect(localMidnight(longDay, 1) - localMidnight(longDay)).toBe(25 * HOUR_MS);
  });
});
