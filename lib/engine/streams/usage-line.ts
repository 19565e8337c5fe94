import { type JsonObject, parseObject } from "../../system/text/json.ts";
import { oneLine } from "../../system/text/text.ts";
import type { AgentEvent } from "../providers/agent-events.ts";

const COUNTS = ["input_tokens", "cache_read_tokens", "cache_write_tokens", "output_tokens"];

/** Anything higher is taken for a mistake. In the ledger it would use up every daily budget. */
const MOST = { usd: 10_000, tokens: 10_000_000_000 };

const MAX_LINE_LENGTH = 1 << 16;

/** Returns what a line of a usage file adds to the cost, and what is wrong with it. */
export function parseUsageLine(line: string): AgentEvent[] {
  const bad = (fault: string, isBeyondMetering = false): AgentEvent => ({
    type: "bad-usage",
    text: `${fault}: ${oneLine(line.slice(0, 1000), 120)}`,
    isBeyondMetering,
  });
  if (!/\S/.test(line)) return [];
  if (line.length > MAX_LINE_LENGTH) return [bad("a line is too long, and is not counted")];
  const record = parseObject(line);
  if (record) return eventsOf(record, bad);
  // A writer that died in the middle of a line must not take the next one with it.
  const next = parseObject(line.slice(Math.max(0, line.lastIndexOf("{"))));
  if (next) return [bad("the start of a line is not JSON, and is not counted"), ...eventsOf(next, bad)];
  return [bad("a line is not a whole JSON object, and is not counted")];
}

function eventsOf(record: JsonObject, bad: (fault: string, isBeyondMetering?: boolean) => AgentEvent): AgentEvent[] {
  const given = ["usd", ...COUNTS].filter((key) => (record[key] ?? undefined) !== undefined);
  if (given.length === 0) return [bad('a line has no "usd", "input_tokens" or "output_tokens", and is not counted')];
  const amounts: Record<string, number> = {};
  const faults: AgentEvent[] = [];
  for (const key of given) {
    const [amount, most] = [record[key], key === "usd" ? MOST.usd : MOST.tokens];
    if (typeof amount !== "number" || amount < 0)
      faults.push(bad(`"${key}" is not a number from 0 up, and is not counted`));
    else if (amount > most) faults.push(bad(`"${key}" is above ${most}, and is not counted`, true));
    else amounts[key] = amount;
  }
  const { usd } = amounts;
  const unknown = Object.keys(record).find((key) => /_tokens$/.test(key) && ![...COUNTS, "total_tokens"].includes(key));
  if (unknown && usd === undefined) faults.push(bad(`"${oneLine(unknown, 40)}" is not known, and is not counted`));
  if (Object.keys(amounts).length === 0) return faults;
  const [input = 0, cacheRead = 0, cacheWrite = 0, output = 0] = COUNTS.map((key) => Math.ceil(amounts[key] ?? 0));
  const model = (typeof record.model === "string" && oneLine(record.model, 100)) || null;
  return [...faults, { type: "charge", model, usd, tokens: { input, cacheRead, cacheWrite, output } }];
}
