import { createStore, type Store } from "../data/store.ts";
import { warnOnFailure } from "../data/warnings.ts";

/** Kept in the browser, where storage is allowed, and else for this visit. */
export function preference<Value extends string>(name: string, values: readonly [Value, ...Value[]]): Store<Value> {
  const saved = warnOnFailure(`read the preference "${name}"`, () => localStorage.getItem(name));
  const store = createStore<Value>(values.find((value) => value === saved) ?? values[0]);
  store.subscribe(() => warnOnFailure(`save the preference "${name}"`, () => localStorage.setItem(name, store.get())));
  return store;
}
