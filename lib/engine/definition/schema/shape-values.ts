// The values of the keys that give a fleet its shape: `vars`, `for_each`, `when` and `result_schema`.

import * as z from "zod/mini";
import type { JsonObject } from "../../../system/text/json.ts";
import { line, listOf, mustBe, type Schema, wholeNumber } from "./values.ts";

export interface WrittenForEach {
  items?: unknown[];
  glob?: string[];
  from?: string;
  key?: string;
  max_items?: number;
}

const FOR_EACH = mustBe('a list, or an object with "items", "glob" or "from", and optionally "key" and "max_items"');

const forEachObject = z
  .strictObject(
    {
      items: z.optional(z.array(z.unknown(), mustBe("a list"))),
      glob: z.optional(listOf(line)),
      from: z.optional(line),
      key: z.optional(line),
      max_items: z.optional(wholeNumber(1)),
    },
    FOR_EACH,
  )
  .check(
    z.refine(
      ({ items, glob, from }) => [items, glob, from].filter((source) => source !== undefined).length === 1,
      'needs exactly one of "items", "glob" and "from"',
    ),
  );

export const forEach: Schema<unknown[] | WrittenForEach> = z.union([z.array(z.unknown()), forEachObject], FOR_EACH);

const CONDITION = mustBe('a field of a result, such as "survey.found", or {"from": "survey.kind", "equals": "bug"}');

export const condition: Schema<string | { from: string; equals?: unknown }> = z.union(
  [z.string(), z.strictObject({ from: z.string(), equals: z.optional(z.unknown()) }, CONDITION)],
  CONDITION,
);

export const resultSchema: Schema<string | JsonObject> = z.union(
  [z.string(), z.record(z.string(), z.unknown())],
  mustBe("a JSON Schema, or the path of a file that holds one"),
);

/** Only for the JSON Schema of fleet.json. parse/vars.ts reads `vars`, since a null there has a meaning. */
export const varsForEditors = z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]));
