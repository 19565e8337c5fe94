import { createStore, type Store } from "../data/store.ts";
import { warnOnFailure } from "../data/warnings.ts";
import type { Subject } from "./subject.ts";

// A draft is text that was typed but not yet sent. It survives closing the drawer and reloading the tab.

export interface Draft {
  text: string;
  /** The version of the prompt on which the edit is based. */
  version?: string;
}

const drafts = new Map<string, Store<Draft | null>>();

export function draftOf(kind: "prompt" | "message" | "continue", { fleet, worker }: Subject): Store<Draft | null> {
  const key = JSON.stringify(["draft", kind, fleet.fleet_root, worker.id]);
  const known = drafts.get(key);
  if (known) return known;
  const store = createStore(readDraft(key));
  store.subscribe(() => saveDraft(key, store.get()));
  drafts.set(key, store);
  return store;
}

const readDraft = (key: string): Draft | null =>
  warnOnFailure("read a saved draft", () => JSON.parse(sessionStorage.getItem(key) ?? "null")) ?? null;

/** If storage is full or turned off, the draft is kept only in memory. */
function saveDraft(key: string, draft: Draft | null): void {
  warnOnFailure("save a draft", () => {
    sessionStorage.removeItem(key);
    if (draft) sessionStorage.setItem(key, JSON.stringify(draft));
  });
}
