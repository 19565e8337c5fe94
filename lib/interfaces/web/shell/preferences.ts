import { createStore, type Store } from "../data/store.ts";

/** Kept in the browser, where storage is allowed, and else for this visit. */
export function preference<Value extends string>(name: string, values: readonly [Value, ...Value[]]): Store<Value> {
  const store = createStore<Value>(values[0]);
  try {
    store.set(values.find((value) => value === localStorage.getItem(name)) ?? values[0]);
    store.subscribe(() => localStorage.setItem(name, store.get()));
  } catch {
    // Storage is switched off.
  }
  return store;
}
