import type { Schema } from "./values.ts";

/** What is known about a key apart from its value. A key that has only these holds a section with its own table. */
export interface KeyTraits {
  /** The description in the JSON Schema, which editors show. */
  about: string;
  /** The key limits or orders work, so a misspelling of it is an error. Ignoring one could cost money. */
  critical?: boolean;
  /** Other names that are accepted for the key. */
  aliases?: readonly string[];
  /** The value is a path or a list of paths, to be resolved against the fleet's folder. */
  paths?: boolean;
  /** The value is specific to one provider, so a worker on another provider does not inherit it. */
  providerBound?: boolean;
}

export interface Key<T> extends KeyTraits {
  schema: Schema<T | undefined>;
  defaultValue: T;
}

export type KeyTable = Readonly<Record<string, KeyTraits>>;

/** The table of keys for reading a `T`. The compiler checks that the two agree. */
export type KeysOf<T> = { [Name in keyof T]: Key<T[Name]> };

export type ValuesOf<Table> = {
  [Name in keyof Table as Table[Name] extends Key<unknown> ? Name : never]?: Table[Name] extends Key<infer T>
    ? NonNullable<T>
    : never;
};

type Extras = Omit<KeyTraits, "about">;

export function key<T>(schema: Schema<T | undefined>, fallback: NoInfer<T>, about: string, extras?: Extras): Key<T>;
export function key<T>(schema: Schema<T | undefined>, fallback: null, about: string, extras?: Extras): Key<T | null>;
export function key<T>(schema: Schema<T | undefined>, fallback: T, about: string, extras?: Extras): Key<T> {
  return { schema, defaultValue: fallback, about, ...extras };
}

export const holdsValue = (entry: KeyTraits): entry is Key<unknown> => "schema" in entry;

/** Returns a value for every key of the table: the given one, or else the default. */
export function withDefaults<T>(table: KeysOf<T>, given: Partial<T>): T {
  const values = {} as T;
  for (const name in table) values[name] = given[name] ?? table[name].defaultValue;
  return values;
}
