// The values of the keys by which work is judged: `review`, `loop`, `candidates`, `pick` and `optimize`.

import * as z from "zod/mini";
import { messageOf } from "../../../system/errors.ts";
import { isObject } from "../../../system/text/json.ts";
import { listSome } from "../../../system/text/text.ts";
import type { Scoring } from "../definition.ts";
import { nearest } from "../diagnostics/nearest.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import type { Key } from "./key.ts";
import {
  anyNumber,
  choice,
  flag,
  HINT_SEPARATOR,
  line,
  listOf,
  mustBe,
  normalized,
  type Schema,
  text,
  unlessBlank,
  wholeNumber,
} from "./values.ts";

/** The settings that a judge takes from the worker that it judges, unless it has its own. */
export const INHERITED_BY_JUDGE = [
  "provider",
  "model",
  "fallback_model",
  "reasoning_effort",
  "env",
  "env_names",
  "max_budget_usd",
  "max_turns",
  "timeout_seconds",
  "on_usage_limit",
  "transient_retries",
  "fallback",
  "confine",
] as const;

const JUDGE_SETTINGS = [...INHERITED_BY_JUDGE, "type", "tools", "sandbox", "command", "trust_project"];

/** A reviewer, a judge or a candidate, as it is written in the file. */
export type Written<Settings> = Partial<Settings> & { preset?: string; task?: string; max_rounds?: number };

export type WrittenScoring = Omit<Scoring, "pattern"> & { pattern?: string };

type Fields = Record<string, Schema<unknown>>;
type Keys = Record<string, Key<unknown>>;

const MAX_CANDIDATES = 26;
const MAX_KEYS_IN_HINT = 20;

/** An object that has the `required` fields, may have the `optional` ones, and has no others. */
export function objectWith<T>(required: Fields, optional: Fields, example: string): Schema<T> {
  const names = [...Object.keys(required), ...Object.keys(optional)];
  const all = Object.entries({ ...required, ...optional }).map(([name, schema]) => [name, z.optional(schema)]);
  const error = (issue: { input?: unknown; keys?: string[] }): string => {
    const [unknown] = issue.keys ?? [];
    if (unknown === undefined) return mustBe(`an object, such as ${example}`).error(issue);
    const hint = didYouMean(nearest(unknown, names)) ?? `it takes ${listSome(names, MAX_KEYS_IN_HINT)}`;
    return `has the unknown key ${quote(unknown)}${HINT_SEPARATOR}${hint}`;
  };
  const present = Object.keys(required).map((name) =>
    z.refine<Record<string, unknown>>((given) => given[name] !== undefined, `needs "${name}", as in ${example}`),
  );
  return z.strictObject(Object.fromEntries(all), { error }).check(...present) as unknown as Schema<T>;
}

const fieldsOf = (keys: Keys, names: readonly string[]): Fields =>
  Object.fromEntries(
    Object.entries(keys).flatMap(([name, { schema }]) => (names.includes(name) ? [[name, schema]] : [])),
  );

/** Every provider is also a preset, so "codex" is short for {"preset": "codex"}. */
const orPreset = <T>(schema: Schema<T>): Schema<T> =>
  normalized((given) => {
    if (flag.safeParse(given).data === true) return {};
    return typeof given === "string" ? { preset: given } : given;
  }, schema);

const task = unlessBlank(text);

const judge = <T>(keys: Keys, more: Fields): Schema<T> =>
  orPreset(
    objectWith<T>({}, { task, preset: line, ...more, ...fieldsOf(keys, JUDGE_SETTINGS) }, '{"provider": "codex"}'),
  );

/** `false` turns off a review that the worker would inherit. */
export const review = <Settings>(keys: Keys): Schema<Written<Settings>[]> =>
  normalized(
    (given) => (flag.safeParse(given).data === false ? [] : Array.isArray(given) ? given : [given]),
    z.array(judge<Written<Settings>>(keys, { max_rounds: wholeNumber(1) })),
  );

export function candidates<Settings>(keys: Keys): Schema<Written<Settings>[]> {
  const fields = { task, preset: line, ...fieldsOf(keys, Object.keys(keys)) };
  const one = orPreset(objectWith<Written<Settings>>({}, fields, '{"provider": "codex"}'));
  const expected = `a list of 2 to ${MAX_CANDIDATES} candidates, or their number`;
  const isCount = (given: unknown): given is number =>
    Number.isInteger(given) && Number(given) >= 2 && Number(given) <= MAX_CANDIDATES;
  return normalized(
    (given) => {
      const count = wholeNumber(0).safeParse(given).data;
      return isCount(count) ? Array.from({ length: count }, () => ({})) : given;
    },
    z.array(one, mustBe(expected)).check(z.refine((list) => isCount(list.length), `must be ${expected}`)),
  );
}

export const loop: Schema<{ from: string[]; max_rounds?: number; approvals?: number }> = objectWith(
  { from: listOf(line) },
  { max_rounds: wholeNumber(1), approvals: wholeNumber(1) },
  '{"from": "design"}',
);

function whyNoPattern(written: unknown): string | undefined {
  try {
    return void new RegExp(String(written));
  } catch (error) {
    return `is no regular expression: ${messageOf(error)}`;
  }
}

export const pattern = z
  .string(mustBe("a regular expression"))
  .check(z.refine((written) => !whyNoPattern(written), { error: ({ input }) => whyNoPattern(input) }));

export const score = text.check(z.refine((command) => /\S/.test(command), "must not be empty"));

const SCORING = { score, direction: choice(["minimize", "maximize"]) };
const SCORING_EXAMPLE = '{"score": "node bench.js", "direction": "minimize"}';

export const optimize: Schema<WrittenScoring & { max_rounds?: number; patience?: number; target?: number }> =
  objectWith(
    SCORING,
    { pattern, max_rounds: wholeNumber(1), patience: wholeNumber(0), target: anyNumber },
    SCORING_EXAMPLE,
  );

export type WrittenPick<Settings> = Partial<WrittenScoring> & { judge?: Written<Settings> };

export function pick<Settings>(keys: Keys): Schema<WrittenPick<Settings>> {
  const isComplete = (given: unknown): boolean =>
    isObject(given) &&
    (given.judge ? Object.keys(given).length === 1 : given.score !== undefined && given.direction !== undefined);
  return objectWith<WrittenPick<Settings>>({}, { ...SCORING, pattern, judge: judge(keys, {}) }, SCORING_EXAMPLE).check(
    z.refine(isComplete, 'needs either "score" and "direction", or "judge"'),
  );
}
