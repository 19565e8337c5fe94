import { join } from "node:path";
import { expect, test } from "vitest";
import { billOf, CLIS, PRICED_MODELS } from "../support/bill.ts";
import { journalOf, put, startRig } from "../support/rig.ts";

// What a fleet meets during a night, on the real CLIs.

const SLOW = { timeout: 600_000 };

/** The backslash keeps Gemini CLI and Qwen Code from reading a directive as a file. */
const script = (tag: string, ...directives: string[]) =>
  ["Follow the script.", ...[`tag ${tag}`, ...directives].map((directive) => `\\@${directive}`)].join("\n");

const twenty = (task: (id: string) => string) =>
  Array.from({ length: 20 }, (_, index) => ({ id: `w${index}`, task: task(`w${index}`) }));

test("twenty workers meet 500s and then a usage limit on Claude, and all finish on Codex", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  delete rig.env.ANTHROPIC_API_KEY;
  rig.env.CLAUDE_CODE_OAUTH_TOKEN = "dummy-token";
  const limit = `limit ${Math.ceil(Date.now() / 1000) + 7200}`;
  const root = rig.write({
    config: {
      ...{ type: "code-run", model: PRICED_MODELS.claude, max_concurrent: 3, transient_retries: 2 },
      fallback: [{ provider: "codex", model: PRICED_MODELS.codex }],
    },
    workers: twenty((id) => script(id, "only anthropic", "shell true", "http 500 6", "shell true", limit)),
  });
  await rig.ok("launch", root);
  expect(new Set(Object.values(await rig.settle(root)))).toEqual(new Set(["DONE"]));

  const { workers, summary } = await rig.status(root);
  expect(new Set(workers.map(({ provider }) => provider))).toEqual(new Set(["codex"]));
  for (const { id, cost } of workers) {
    const { usd } = billOf(rig.ledger(id));
    expect.soft(Math.abs((cost ?? Number.NaN) - usd), `${id}: ${cost} for ${usd}`).toBeLessThanOrEqual(usd / 100);
  }
  expect(JSON.parse(await rig.ok("usage", "--json")).total.cost).toBeCloseTo(summary.total_cost as number, 4);
  const onClaude = journalOf(root).filter(({ type, provider }) => type === "started" && provider === "claude");
  expect(onClaude).toHaveLength(3);
  expect(journalOf(root).filter(({ type, why }) => type === "stalled" && why).length).toBeGreaterThanOrEqual(3);
  for (const { worker } of onClaude) {
    const statuses = rig.ledger(worker).flatMap(({ protocol, status }) => (protocol === "anthropic" ? status : []));
    expect(statuses.join(" ")).toMatch(/^200 (500 ){6}200( 429)+$/);
  }
});

test("with an expired login and one slot, one worker of twenty fails and the rest wait", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const root = rig.write({ config: { max_concurrent: 1 }, workers: twenty((id) => script(id, "http 401")) });
  await rig.ok("launch", root);
  expect(Object.values(await rig.settle(root))).toEqual(["FAILED api-error", ...Array(19).fill("BLOCKED provider")]);
  expect((await rig.status(root)).attention).toMatchObject([{ text: expect.stringContaining("claude auth login") }]);
});

test("every CLI's wrong login stops its queue", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const workers = CLIS.flatMap((provider) =>
    [provider, `${provider}-next`].map((id) => ({ id, provider, task: script(id, "http 401") })),
  );
  const root = rig.write({ config: { max_concurrent: 1, transient_retries: 2 }, workers });
  await rig.ok("launch", root);
  expect(Object.values(await rig.settle(root))).toEqual(CLIS.flatMap(() => ["FAILED api-error", "BLOCKED provider"]));
});

/** How many requests each CLI makes before it gives up, with the settings of the tests. Qwen Code takes over a minute. */
const TRIES = { claude: 6, codex: 6, gemini: 2, pi: 3, opencode: 6 };

test("a CLI goes on after a burst of 500s, whether or not the model had answered", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const note = join(rig.dir, "fleet/note");
  const workers = Object.entries(TRIES).flatMap(([provider, tries]) => {
    const agent = { provider, model: PRICED_MODELS[provider as keyof typeof TRIES] };
    return [
      { id: `${provider}-first`, ...agent, task: script(`${provider}-first`, `http 500 ${tries}`, `read ${note}`) },
      { id: `${provider}-later`, ...agent, task: script(`${provider}-later`, `read ${note}`, `http 500 ${tries}`) },
    ];
  });
  const root = rig.write({ config: { max_concurrent: 4, transient_retries: 2 }, workers });
  put(note, "A note.\n");
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual(Object.fromEntries(workers.map(({ id }) => [id, "DONE"])));
  const retried = journalOf(root).flatMap(({ type, why, worker }) => (type === "stalled" && why ? worker : []));
  expect(new Set(retried)).toEqual(new Set(workers.map(({ id }) => id)));
  for (const { id, cost } of (await rig.status(root)).workers) {
    const { usd, responses } = billOf(rig.ledger(id));
    expect.soft([responses, cost], id).toEqual([2, expect.closeTo(usd, 4)]);
  }
});
