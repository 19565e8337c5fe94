import { createStore, type Store } from "../data/store.ts";
import { warnOnFailure } from "../data/warnings.ts";

/** Returns a store that is saved in localStorage if that is allowed. The first of `values` is the default. */
export function preference<Value extends string>(name: string, values: readonly [Value, ...Value[]]): Store<Value> {
  const saved = warnOnFailure(`read the preference "${name}"`, () => localStorage.getItem(name));
  const store = createStore<Value>(values.find((value) => value === saved) ?? values[0]);
  store.subscribe(() => warnOnFailure(`save the preference "${name}"`, () => localStorage.setItem(name, store.get())));
  return store;
}
