// The kinds of value that only hosts have.

import * as z from "zod/mini";
import { quote } from "../diagnostics/quoting.ts";
import { parseDuration } from "../parse/duration.ts";
import { argument, HINT_SEPARATOR, line, listOf, mustBe, normalized, type Schema, seconds } from "./values.ts";

export const destination: Schema<string> = argument.check(
  z.refine(
    (name) => !/\s/.test(name),
    `must hold no spaces${HINT_SEPARATOR}options such as a port go into an ssh config`,
  ),
);

export const hostName: Schema<string> = destination.check(
  z.refine((name) => !name.includes(","), `must hold no comma${HINT_SEPARATOR}several hosts are a list: ["a", "b"]`),
);

export const positiveSeconds: Schema<number> = seconds.check(z.refine((amount) => amount > 0, "must be above 0"));

const SIZE = /^(\d+) ?([KMGT])(?:i?B)?$/i;

/** A size with a unit. A bare number is refused, since Slurm takes it for megabytes and few would mean that. */
export const memory: Schema<string> = normalized(
  (given) => (typeof given === "string" ? given.trim().replace(SIZE, (_, n, unit) => n + unit.toUpperCase()) : given),
  z
    .string(mustBe('a size such as "4G" or "500M"'))
    .check(z.regex(/^\d+[KMGT]$/, mustBe('a size such as "4G" or "500M"'))),
);

const SLURM_TIME = /^(\d+-)?\d+:[0-5]\d:[0-5]\d$/;
const notATime = mustBe('a duration with a unit, such as "90m" or "2h", or Slurm\'s [D-]HH:MM:SS');

/**
 * Converts a duration to a value for `--time`. A bare number is refused: it means seconds in the rest of the file, but
 * minutes to Slurm.
 */
function asSlurmTime(written: string): string | undefined {
  if (SLURM_TIME.test(written)) return written;
  const minutes = /[a-z]$/i.test(written) ? Math.ceil(Math.round((parseDuration(written) ?? 0) * 1000) / 60_000) : 0;
  return minutes > 0 && Number.isSafeInteger(minutes) ? `${minutes}` : undefined;
}

export const slurmTime: Schema<string> = z.pipe(
  z.string(notATime).check(z.refine((written) => asSlurmTime(written.trim()) !== undefined, notATime)),
  z.transform((written) => asSlurmTime(written.trim()) as string),
);

const ONE_JOB = "an attempt is one job of one task, which is never requeued";
const OUR_PIPE = "the runner talks to the job through its input and output";

const RESERVED: [long: string, short: string | null, why: string][] = [
  ["job-name", "J", "the runner finds the job by its name"],
  ["output", "o", OUR_PIPE],
  ["input", "i", OUR_PIPE],
  ["error", "e", OUR_PIPE],
  ["label", "l", OUR_PIPE],
  ["pty", null, OUR_PIPE],
  ["ntasks", "n", ONE_JOB],
  ["jobid", null, ONE_JOB],
  ["requeue", null, ONE_JOB],
  ["multi-prog", null, ONE_JOB],
  ["test-only", null, ONE_JOB],
];

/**
 * Returns why an argument may not be passed to srun, if so. srun accepts any prefix of a long option, and lets a short
 * option follow others that take no value.
 */
function whyReserved(arg: string): string | undefined {
  if (arg === "--" || arg === ":") return ONE_JOB;
  const long = /^--([^=]+)/.exec(arg)?.[1];
  const short = /^-[EHOQsuvXZ]*([^-])/.exec(arg)?.[1];
  return RESERVED.find(([name, letter]) => (long ? name.startsWith(long) : letter === short))?.[2];
}

export const srunArguments: Schema<string[]> = listOf(
  line.check(
    z.refine((arg) => whyReserved(arg) === undefined, {
      error: ({ input }) => `must not be ${quote(input)}: ${whyReserved(`${input}`)}`,
    }),
  ),
).check(
  z.refine(
    ([first = "-"]) => first.startsWith("-"),
    `must start with an option, since srun would run anything else${HINT_SEPARATOR}such as ["--gres=gpu:1"]`,
  ),
);
