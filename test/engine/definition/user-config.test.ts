import { join } from "node:path";
import { expect, test } from "vitest";
import { loadUserConfig } from "../../../lib/engine/definition/parse/user-config.ts";
import { type Content, context, folderWith, providers } from "./rig.ts";

const read = (content: Content): ReturnType<typeof loadUserConfig> =>
  loadUserConfig(join(folderWith({ "config.json": content }), "config.json"), providers);

test("no file is the empty config", () => {
  const loaded = loadUserConfig(join(folderWith({}), "config.json"), providers);
  expect(loaded).toEqual({ user: context.user, errors: [], warnings: [] });
});

test.each([
  [20, { overall: 20, providers: {} }],
  ["$20", { overall: 20, providers: {} }],
  [
    { total: 20, claude: 10 },
    { overall: 20, providers: { claude: 10 } },
  ],
  [{ overall: 20 }, { overall: 20, providers: {} }],
  [{ all: 20 }, { overall: 20, providers: {} }],
])("a daily budget can be written as %j", (daily_budget_usd, meant) => {
  expect(read({ daily_budget_usd })).toMatchObject({ user: { daily_budget_usd: meant }, errors: [] });
});

test.each([
  [{ daily_budget: 5 }, 'did you mean "daily_budget_usd"?'],
  [{ daily_budget_usd: { claud: 5 } }, 'did you mean "claude"?'],
  [{ daily_budget_usd: -1 }, "must not be negative"],
  [{ presets: { cheap: { max_budget: 1 } } }, 'did you mean "max_budget_usd"?'],
  ["{oops", "config.json:1:2"],
])("%j is an error that is returned, not thrown", (content, cause) => {
  expect(read(content).errors).toEqual([expect.stringContaining(cause)]);
});

test("the good parts of a faulty config are kept", () => {
  const prices = { good: { input: 1, output: 2 }, bad: { input: "free" } };
  const { user, warnings } = read({ prices, presets: { cheap: { provider: "Codex" } }, theme: "dark" });
  expect([user.prices, user.presets]).toEqual([{ good: prices.good }, { cheap: { provider: "codex" } }]);
  expect(warnings).toEqual([expect.stringContaining('"theme"')]);
});
