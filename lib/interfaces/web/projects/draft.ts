import { createStore } from "../data/store.ts";

// The question that is being written survives a visit to another page.

export const draftQuestion = createStore("");

/** The names of the projects to ask. */
export const chosenProjects = createStore<readonly string[]>([]);

const chosenExcept = (names: readonly string[]): string[] =>
  chosenProjects.get().filter((name) => !names.includes(name));

export const chooseProjects = (names: readonly string[]): void =>
  chosenProjects.set([...chosenExcept(names), ...names]);

export const leaveOutProjects = (names: readonly string[]): void => chosenProjects.set(chosenExcept(names));
