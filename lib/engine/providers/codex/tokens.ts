import { asAmount, asObject } from "../../../system/text/json.ts";
import type { Tokens } from "../../journal/spend.ts";

/** Converts Codex's usage, whose input includes the cached tokens and whose output includes the reasoning. */
export function tokensOf(value: unknown): Tokens {
  const usage = asObject(value);
  const cacheRead = asAmount(usage.cached_input_tokens);
  const cacheWrite = asAmount(usage.cache_write_input_tokens);
  const input = Math.max(0, asAmount(usage.input_tokens) - cacheRead - cacheWrite);
  return { input, cacheRead, cacheWrite, output: asAmount(usage.output_tokens) };
}
