import { createStore } from "../data/store.ts";

// The question that is being put together outlasts a visit to another page.

export const draftQuestion = createStore("");

/** By name. */
export const chosenProjects = createStore<readonly string[]>([]);

export function choose(names: readonly string[], isChosen: boolean): void {
  const others = chosenProjects.get().filter((name) => !names.includes(name));
  chosenProjects.set(isChosen ? [...others, ...names] : others);
}
