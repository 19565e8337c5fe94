// The kinds of value that keys take. Each accepts the harmless ways in which people write it, and its error
// messages are worded to follow the key's name.

import * as z from "zod/mini";
import { isObject } from "../../../system/text/json.ts";
import type { FleetConfig, NotifyTarget } from "../definition.ts";
import { nearest, normalizeWord } from "../diagnostics/nearest.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import { DURATION, parseDuration } from "../parse/duration.ts";
import { isBranchName } from "../source.ts";
import { LIMITS } from "./limits.ts";

export type Schema<T> = z.ZodMiniType<T>;

type Issue = { input?: unknown };

export const mustBe = (expected: string): { error: (issue: Issue) => string } => ({
  error: ({ input }) => `must be ${expected}, not ${quote(input)}`,
});

/** Normalizes a value before the schema checks it. The JSON Schema shows only the normal form. */
export const normalized = <T>(normalize: (value: unknown) => unknown, schema: Schema<T>): Schema<T> =>
  z.pipe(z.transform(normalize), schema as z.ZodMiniType<T, unknown>);

const mustNotMatch = (pattern: RegExp, error: string): z.core.$ZodCheck<string> =>
  z.refine<string>((written) => !pattern.test(written), { error, abort: true });

// Text

/** Converts a whole number to text. Other numbers are left to be refused, since 1.10 would become "1.1". */
const digitsAsText = (value: unknown): unknown => (Number.isSafeInteger(value) ? String(value) : value);
const trimmed = (value: unknown): unknown => (typeof value === "string" ? value.trim() : digitsAsText(value));
const scalarAsText = (value: unknown): unknown => (typeof value === "boolean" ? String(value) : digitsAsText(value));

const string = z.string(mustBe("text in quotes"));
const oneLine = string.check(
  mustNotMatch(/^$/, "must not be empty"),
  mustNotMatch(/[\p{Cc}\p{Zl}\p{Zp}]/u, "must be one line, without control characters"),
);

export const text: Schema<string> = string.check(
  z.refine((all) => !all.includes("\0"), "must not hold a NUL character"),
);
export const line: Schema<string> = normalized(trimmed, oneLine);
/** Text that is passed to a CLI as an argument. */
export const argument: Schema<string> = normalized(
  trimmed,
  oneLine.check(mustNotMatch(/^-/, 'must not start with "-", which a CLI would take for an option')),
);

/** Treats blank text as absent. Do not use it for numbers: an unset variable in a template must not lift a limit. */
export const unlessBlank = <T>(schema: Schema<T>): Schema<T | undefined> =>
  normalized((value) => (trimmed(value) === "" ? undefined : value), z.optional(schema));

/** A worker's id. It is also used as the name of a folder and of a tmux window, and as an argument. */
export const id: Schema<string> = normalized(
  trimmed,
  oneLine.check(
    mustNotMatch(/[^\p{L}\p{M}\p{N}._-]/u, 'may hold only letters, digits, ".", "_" and "-"'),
    mustNotMatch(/^[.-]/, 'must not start with "." or "-"'),
    mustNotMatch(/^all$/i, 'must not be "all", which is reserved: `fleet kill <fleet> all` means every worker'),
    z.refine((name) => Buffer.byteLength(name) <= LIMITS.idBytes, `must not be longer than ${LIMITS.idBytes} bytes`),
  ),
);

export const branchName: Schema<string> = normalized(
  trimmed,
  oneLine.check(z.refine(isBranchName, mustBe("a name that git allows for a branch"))),
);

export function choice<const T extends string>(options: readonly T[]): Schema<T> {
  const byBareName = new Map(options.map((option) => [normalizeWord(option), option]));
  const error = ({ input }: Issue): string => {
    const guess = typeof input === "string" ? didYouMean(nearest(input, options)) : undefined;
    return `must be one of ${options.join(", ")}, not ${quote(input)}${guess ? `${HINT_SEPARATOR}${guess}` : ""}`;
  };
  const canonical = (value: unknown): unknown =>
    (typeof value === "string" && byBareName.get(normalizeWord(value))) || value;
  return normalized(canonical, z.enum(options, { error }));
}

/** A zod issue carries only a message, so a hint is appended to the message after this separator. */
export const HINT_SEPARATOR = "\n";

// Numbers and flags

const PLAIN_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)$/;

const numberIn =
  (unwrap: (written: string) => string) =>
  (value: unknown): unknown => {
    const digits = typeof value === "string" ? unwrap(value.trim()) : "";
    return PLAIN_NUMBER.test(digits) ? Number(digits) : value;
  };

const mustBeNumeric = (expected: string): { error: (issue: Issue) => string } => ({
  error: (issue) =>
    typeof issue.input === "string" && /\d,\d/.test(issue.input)
      ? `is ambiguous: the comma in ${quote(issue.input)} may mark thousands or decimals${HINT_SEPARATOR}write it as 2500 or 2.50`
      : mustBe(expected).error(issue),
});

const notNegative = z.gte(0, { error: ({ input }) => `must not be negative, but is ${quote(input)}` });

export const dollars: Schema<number> = normalized(
  numberIn((amount) => amount.replace(/^(-?)\$ ?/, "$1")),
  z.number(mustBeNumeric("an amount in dollars")).check(notNegative),
);

export const anyNumber: Schema<number> = normalized(numberIn(String), z.number(mustBeNumeric("a number")));

export const wholeNumber = (least: number): Schema<number> =>
  normalized(numberIn(String), z.int(mustBeNumeric("a whole number")).check(z.gte(least, mustBe(`${least} or more`))));

const notADuration = mustBeNumeric('a number of seconds, or a duration such as "90s", "5m" or "2h"');
const duration = z.string().check(
  z.regex(DURATION, { ...notADuration, abort: true }),
  z.refine((written) => parseDuration(written) !== undefined, notADuration),
);

export const seconds: Schema<number> = z.pipe(
  z.union([z.number().check(notNegative), duration], notADuration),
  z.transform((value) => (typeof value === "number" ? value : (parseDuration(value) as number))),
);

function asFlag(value: unknown): unknown {
  const word = trimmed(value);
  if (typeof word !== "string") return value;
  if (/^(true|yes|on|1)$/i.test(word)) return true;
  return /^(false|no|off|0)$/i.test(word) ? false : value;
}

export const flag: Schema<boolean> = normalized(asFlag, z.boolean(mustBe("true or false")));

// Collections

function asList(value: unknown): unknown {
  if (Array.isArray(value) || isObject(value)) return value;
  return trimmed(value) === "" ? [] : [value];
}

export const listOf = <T>(item: Schema<T>): Schema<T[]> => normalized(asList, z.array(item, mustBe("a list")));

const VARIABLE_NAME = /^[A-Za-z_][A-Za-z0-9_]*$/;

export const variableName: Schema<string> = normalized(
  trimmed,
  string.check(z.regex(VARIABLE_NAME, mustBe("the name of a variable"))),
);

export const variables: Schema<Record<string, string>> = z.record(
  z.string().check(z.regex(VARIABLE_NAME)),
  normalized(scalarAsText, text),
  {
    error: (issue) =>
      issue.code === "invalid_key"
        ? `cannot set ${quote(issue.input)}: a variable's name is letters, digits and "_", and starts with no digit`
        : 'must be an object such as {"NAME": "value"}',
  },
);

const commandText = z.union(
  [text, z.array(text).check(z.refine(([program]) => Boolean(program?.trim()), "must start with a program"))],
  mustBe("a shell string, or a list of a program and its arguments as text"),
);

export const command: Schema<string | string[]> = normalized(
  (value) => (Array.isArray(value) ? value.map(scalarAsText) : value),
  commandText,
);

const NOTIFY_EVENTS = ["done", "failed", "question", "stuck", "round", "complete"] as const;

const webAddress = line.check(
  z.refine((url) => /^https?:\/\//.test(url) && URL.canParse(url), mustBe("an http or https URL")),
);

const notifyTarget = z
  .strictObject(
    {
      on: z._default(listOf(choice(NOTIFY_EVENTS)), [...NOTIFY_EVENTS]),
      command: z.optional(text),
      url: z.optional(webAddress),
      desktop: z.optional(flag),
    },
    mustBe('an object with "on", and one of "command", "url" and "desktop"'),
  )
  .check(
    z.refine(
      ({ command, url, desktop }) => [command, url, desktop].filter(Boolean).length === 1,
      'needs exactly one of "command", "url" and "desktop"',
    ),
  );

export const notifyTargets: Schema<NotifyTarget[]> = normalized(
  (given) => (isObject(given) ? [given] : given),
  z.array(notifyTarget, mustBe("a list")),
);

const stateName = z.optional(line);

export const stateMap: Schema<FleetConfig["state_map"]> = z.strictObject(
  { started: stateName, pull_request: stateName, merged: stateName, done: stateName, failed: stateName },
  mustBe('an object that names states for "started", "pull_request", "merged", "done" or "failed"'),
);
