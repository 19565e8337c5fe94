import * as z from "zod/mini";
import { isObject } from "../../../system/text/json.ts";
import type { Agent } from "../definition.ts";
import { argument, choice, line, mustBe, normalized, type Schema, variables } from "./values.ts";

/** An entry of `fallback`, as it is written in the file. */
export type FallbackEntry = Partial<Agent> & { preset?: string };

export function fallbackList(providers: string[]): Schema<FallbackEntry[]> {
  const entry = z
    .strictObject(
      {
        preset: z.optional(line),
        provider: z.optional(choice(providers)),
        model: z.optional(argument),
        fallback_model: z.optional(argument),
        reasoning_effort: z.optional(argument),
        env: z.optional(variables),
      },
      mustBe('an object with only "preset", "provider", "model", "fallback_model", "reasoning_effort" or "env"'),
    )
    .check(z.refine((keys) => Object.keys(keys).length > 0, 'must name an agent, as {"provider": "codex"} does'));
  // Every provider is also a preset, so "codex" is short for {"preset": "codex"}.
  const asEntry = (given: unknown): unknown => (typeof given === "string" ? { preset: given } : given);
  const asList = (given: unknown): unknown => (isObject(given) || typeof given === "string" ? [given] : given);
  return normalized(asList, z.array(normalized(asEntry, entry), mustBe("a list")));
}
