import type { Schema } from "./values.ts";

/** What is known about a key besides its value. A key with nothing more holds a section, which has its own table. */
export interface KeyTraits {
  /** For the JSON Schema, and so for editors. */
  about: string;
  /** It limits or orders work, so a near miss of it is an error: ignoring that would cost money. */
  critical?: boolean;
  /** Other names that mean the same. */
  spellings?: readonly string[];
  /** It holds a path or a list of them, to be resolved against the fleet root. */
  paths?: boolean;
  /** It makes sense on one provider only, so a worker on another does not inherit it. */
  providerBound?: boolean;
}

export interface Key<T> extends KeyTraits {
  schema: Schema<T | undefined>;
  fallback: T;
}

export type KeyTable = Readonly<Record<string, KeyTraits>>;

/** The table that reads a `T`. The compiler keeps the two in step. */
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
  return { schema, fallback, about, ...extras };
}

export const holdsValue = (entry: KeyTraits): entry is Key<unknown> => "schema" in entry;

/** Every key of the table: as given, else its fallback. */
export function withFallbacks<T>(table: KeysOf<T>, given: Partial<T>): T {
  const values = {} as T;
  for (const name in table) values[name] = given[name] ?? table[name].fallback;
  return values;
}
