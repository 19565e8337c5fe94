import { createStore, type Store } from "../data/store.ts";
import { warnOnFailure } from "../data/warnings.ts";
import type { WorkerContext } from "./worker-context.ts";

// A draft is text that was typed but not yet sent. It survives closing the drawer and reloading the tab.

export interface Draft {
  text: string;
  /** The version of the prompt on which the edit is based. */
  version?: string;
}

const drafts = new Map<string, Store<Draft | null>>();

export function draftOf(
  kind: "prompt" | "message" | "continue",
  { fleet, worker }: WorkerContext,
): Store<Draft | null> {
  const storageName = JSON.stringify(["draft", kind, fleet.fleet_root, worker.id]);
  const known = drafts.get(storageName);
  if (known) return known;
  const store = createStore(readDraft(storageName));
  store.subscribe(() => saveDraft(storageName, store.get()));
  drafts.set(storageName, store);
  return store;
}

const readDraft = (storageName: string): Draft | null =>
  warnOnFailure("read a saved draft", () => JSON.parse(sessionStorage.getItem(storageName) ?? "null")) ?? null;

/** If storage is full or turned off, the draft is kept only in memory. */
function saveDraft(storageName: string, draft: Draft | null): void {
  warnOnFailure("save a draft", () => {
    sessionStorage.removeItem(storageName);
    if (draft) sessionStorage.setItem(storageName, JSON.stringify(draft));
  });
}
