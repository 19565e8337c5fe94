import { expect, test } from "vitest";
import { priceList } from "../../../lib/engine/budget/prices.ts";
import type { Progress } from "../../../lib/engine/journal/events.ts";
import { type ModelCharge, sumTokens, sumUsd } from "../../../lib/engine/journal/spend.ts";
import { providerNamed } from "../../../lib/engine/providers/catalog.ts";
import { outcomeOfRun } from "../../../lib/engine/streams/outcome.ts";
import { streamReader } from "../../../lib/engine/streams/reader.ts";
import { newTally, progressOf, tallyEvent } from "../../../lib/engine/streams/tally.ts";
import { billOf, STAND_IN_TARIFF } from "../../support/bill.ts";
import type { LedgerEntry } from "../../support/scripted-model.ts";
import { CAPTURES, type Capture, captured } from "../providers/captures.ts";

const OUTCOMES: Record<Capture["outcome"], RegExp> = {
  done: /^DONE$/,
  failed: /^api-error$/,
  "over-budget": /^budget$/,
  "max-turns": /^max-turns$/,
  interrupted: /^crashed$/,
  "cut-off": /^crashed$/,
};

/** These captures report usage only at their end, or in a session log that was not kept. */
const WITHOUT_USAGE = /^codex\/(http|sig)|^gemini\/sigterm/;

/** Without partial messages, output is a placeholder until the result. */
const WITHOUT_OUTPUT = "claude/sigterm.jsonl";

function replay({ cli, file, exit_code, resumes, billed }: Capture) {
  const provider = providerNamed(cli);
  const earlier = CAPTURES.find((capture) => capture.file === resumes);
  const conversationBefore: ModelCharge[] = (earlier && replay(earlier).spend) ?? [];
  const before: Progress = { spend: [], turns: 0, message: "", model: billed.model, conversation: null };
  const context = { prices: priceList({}), isAgent: true, before, conversationBefore };
  const tally = newTally();
  const reader = streamReader(provider.parse, (event) => tallyEvent(tally, event, context));
  reader.push(Buffer.from(captured(file)));
  reader.flush();
  const exit = { code: exit_code, signal: exit_code === null ? ("SIGINT" as const) : null };
  const outcome = outcomeOfRun({ exit, result: tally.result, stoppedAs: undefined, stderrTail: "" }, provider);
  const spend: Progress["spend"] = progressOf(tally, context, true).spend;
  return { spend, outcome: outcome.status === "FAILED" ? outcome.reason : outcome.status };
}

test.each(CAPTURES)("$file ends as $outcome, at the cost that was billed", (capture) => {
  const { spend, outcome } = replay(capture);
  expect(outcome).toMatch(OUTCOMES[capture.outcome]);
  if (WITHOUT_USAGE.test(capture.file)) return expect(spend).toBeNull();

  const { model, ...usage } = capture.billed;
  const { input, cacheRead, output } = sumTokens(spend ?? []);
  expect([input, cacheRead]).toEqual([usage.input, usage.cached]);
  if (capture.file === WITHOUT_OUTPUT) return;
  const tariff = ["codex", "qwen"].includes(capture.cli) ? STAND_IN_TARIFF : undefined;
  expect(output).toBe(usage.output);
  expect(sumUsd(spend)).toBeCloseTo(billOf([{ model, usage, status: 200, step: 0 } as LedgerEntry], tariff).usd, 9);
});
