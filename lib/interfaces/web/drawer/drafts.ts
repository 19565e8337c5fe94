import { createStore, type Store } from "../data/store.ts";
import type { Subject } from "./subject.ts";

// What was typed and not yet sent. It outlives the drawer, and a reload of the tab.

export interface Draft {
  text: string;
  /** Of the prompt that the edit began from. */
  version?: string;
}

const drafts = new Map<string, Store<Draft | null>>();

export function draftOf(kind: "prompt" | "message" | "continue", { fleet, worker }: Subject): Store<Draft | null> {
  const key = JSON.stringify(["draft", kind, fleet.fleet_root, worker.id]);
  const known = drafts.get(key);
  if (known) return known;
  const store = createStore(restore(key));
  store.subscribe(() => keep(key, store.get()));
  drafts.set(key, store);
  return store;
}

function restore(key: string): Draft | null {
  try {
    return JSON.parse(sessionStorage.getItem(key) ?? "null");
  } catch {
    return null;
  }
}

function keep(key: string, draft: Draft | null): void {
  try {
    sessionStorage.removeItem(key);
    if (draft) sessionStorage.setItem(key, JSON.stringify(draft));
  } catch {
    // Storage is full or turned off, and the copy in memory has to do.
  }
}
