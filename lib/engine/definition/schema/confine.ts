import * as z from "zod/mini";
import type { Confinement } from "../definition.ts";
import { objectWith } from "./judging-values.ts";
import { flag, line, listOf, mustBe, type Schema } from "./values.ts";

export type WrittenConfinement = Partial<Confinement> | boolean;

const HOST = /^((\*\.)?[\w-]+(\.[\w-]+)*\.?|\[[\da-f:]+\])(:\d{1,5})?$/i;

const host = line.check(
  z.refine<string>(
    (written) => HOST.test(written),
    mustBe('a host name, such as "pypi.org", "*.npmjs.org" or "localhost:5432"'),
  ),
);

const paths = listOf(line);

const longForm = objectWith<Partial<Confinement>>(
  {},
  { write: paths, read: paths, hide: paths, network: listOf(host) },
  '{"network": ["registry.npmjs.org"]}',
);

const isLongForm = (given: unknown): boolean => typeof given === "object" || !flag.safeParse(given).success;

/** A union would report only that neither form fits, so a value that is no flag is checked as the long form first. */
export const confine = z.pipe(
  z.transform((given: unknown, context) => {
    const issues = isLongForm(given) ? (longForm.safeParse(given).error?.issues ?? []) : [];
    context.issues.push(...issues.map((issue) => ({ ...issue, input: given }) as z.core.$ZodRawIssue));
    return given;
  }),
  z.union([flag, longForm]),
) as Schema<WrittenConfinement>;
