import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { AgentEvent } from "../../../lib/engine/providers/agent-events.ts";
import type { RecordParser } from "../../../lib/engine/providers/provider.ts";
import { asObject, isObject, parseObject } from "../../../lib/system/text/json.ts";
import { AGENTS } from "./agents.ts";
import { CAPTURES, captured } from "./captures.ts";
import { eventsOf, parseLines } from "./events.ts";

const RUNS = { numRuns: 300 };

/** With values that break careless code: `${value}` and `Number(value)` throw on the last. */
const anyValue = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom<unknown>(null, -1, 1e308, "", "__proto__", "constructor", [null], { toString: 0, valueOf: 0 }),
);

/** Every path into a value, the empty one included. */
function pathsIn(value: unknown): string[][] {
  if (typeof value !== "object" || value === null) return [[]];
  return [[], ...Object.entries(value).flatMap(([key, inner]) => pathsIn(inner).map((path) => [key, ...path]))];
}

/** A copy with `replacement` at `path`; undefined removes what is there. */
function replaced(value: unknown, [key, ...rest]: string[], replacement: unknown): unknown {
  if (key === undefined) return replacement;
  const at = (inner: unknown): unknown => replaced(inner, rest, replacement);
  if (Array.isArray(value)) return value.map((inner, index) => (`${index}` === key ? at(inner) : inner));
  return { ...asObject(value), [key]: at(asObject(value)[key]) };
}

/** A real stream in which about every other record has one part replaced or removed. */
function mutated(text: string): fc.Arbitrary<unknown[]> {
  const records = text.split("\n").map(parseObject).filter(isObject);
  const mutate = (record: unknown): fc.Arbitrary<unknown> =>
    fc
      .tuple(fc.constantFrom(...pathsIn(record)), fc.option(anyValue, { nil: undefined }))
      .map(([path, replacement]) => replaced(record, path, replacement));
  return fc.tuple(...records.map((record) => fc.oneof(fc.constant(record), mutate(record))));
}

function check(parse: RecordParser, records: unknown[]): void {
  const events: AgentEvent[] = parseLines(parse, records.map((record) => JSON.stringify(record)).join("\n"));
  const usage = [...eventsOf(events, "response"), ...eventsOf(events, "totals").flatMap(({ models }) => models)];
  const amounts = usage.flatMap(({ tokens, usd = 0 }) => [...Object.values(tokens), usd]);
  expect(amounts.filter((amount) => !(amount >= 0))).toEqual([]);
  expect(events.filter((event) => "text" in event && typeof event.text !== "string")).toEqual([]);
}

const PARSERS = AGENTS.flatMap(({ name, provider }) => {
  const own = CAPTURES.filter(({ cli }) => cli === name);
  return [
    { name: `${name}'s stream`, parse: provider.parse, files: own.map(({ file }) => file) },
    {
      name: `${name}'s session log`,
      parse: provider.sessionLog?.parse,
      files: own.flatMap((run) => run.side_file ?? []),
    },
  ].flatMap(({ parse, ...rest }) => (parse ? [{ parse, ...rest }] : []));
});

describe.for(PARSERS)("the parser of $name", ({ parse, files }) => {
  test("survives any JSON, also under the types that it knows", () => {
    const known = files.flatMap((file) => captured(file).split("\n").map(parseObject).filter(isObject));
    const keys = fc.constantFrom(...new Set(known.flatMap((record) => Object.keys(record))));
    const types = fc.constantFrom(...new Set(known.map(({ type }) => type)));
    const typed = fc.tuple(fc.dictionary(keys, anyValue), types).map(([record, type]) => ({ ...record, type }));
    const lines = fc.array(fc.oneof(fc.jsonValue(), typed));
    fc.assert(
      fc.property(lines, (records) => check(parse, records)),
      RUNS,
    );
  });

  test("survives real records with a part replaced or missing", () => {
    const streams = fc.oneof(...files.map((file) => mutated(captured(file))));
    fc.assert(
      fc.property(streams, (records) => check(parse, records)),
      RUNS,
    );
  });
});
