import * as z from "zod";
import type { Round, Winner } from "../../journal/rounds.ts";
import { count, text, textOrNull, time } from "./fields.ts";

// It is published as any string, so that a new verdict breaks no client.
export const verdict = text as z.ZodType<Round["verdict"]>;

const score = z.number().nullable();

const winnerSchema = z.object({
  id: text,
  by: z.enum(["score", "judge", "operator", "default"]),
  comments: text.describe("The judge's reasons, or an empty string."),
}) satisfies z.ZodType<Winner>;

export const roundFields = {
  round: count.nullable().describe("The round that is under way, or after the end the last one that was judged."),
  max_rounds: count.nullable().describe("The number of the last round that is allowed."),
  verdict: verdict.nullable().describe("The latest: approve, revise, escalate, overruled, kept or dropped."),
  score: score.describe("The best of an optimisation, that of a candidate, or for a group that of its winner."),
  baseline_score: score.describe("What an optimisation started from."),
  winner: winnerSchema.nullable().describe("For a group of candidates."),
};

export type RoundFields = z.infer<z.ZodObject<typeof roundFields>>;

export const roundSchema = z.object({
  round: count,
  verdict,
  comments: text,
  opinions: z.array(z.object({ by: text, verdict, comments: text })),
  dropped_because: textOrNull,
  score,
  commit: textOrNull,
  at: time,
});

/** One round of a review, a loop or an optimisation. */
export type RoundReport = z.infer<typeof roundSchema>;

export const candidateSchema = z.object({
  /** Null while it is at work, and if it was stopped before it got that far. */
  passed_gates: z.boolean().nullable(),
  /** The reason for which it failed. */
  failure: textOrNull,
  /** The size of its diff. The lines are known only if it passed its gates. */
  files: count.nullable(),
  added: count.nullable(),
  removed: count.nullable(),
});

export type CandidateReport = z.infer<typeof candidateSchema>;
