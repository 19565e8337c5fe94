import { createStore, useStore } from "./store.ts";

// What the page shows is in the query string, so that a link, a reload and the back button all work.

/** Null and "" remove a parameter. */
export type UrlChanges = Record<string, string | null>;

const query = createStore(new URLSearchParams(location.search));
addEventListener("popstate", () => query.set(new URLSearchParams(location.search)));

export const useUrl = (): URLSearchParams => useStore(query);

/** Returns the current URL with these changes. */
export function hrefWith(changes: UrlChanges, from: URLSearchParams = query.get()): string {
  const params = new URLSearchParams(from);
  for (const [name, value] of Object.entries(changes)) {
    if (value) params.set(name, value);
    else params.delete(name);
  }
  return params.size > 0 ? `/?${params}` : "/";
}

/** Returns a URL with these parameters and no others. */
export const hrefOf = (params: UrlChanges): string => hrefWith(params, new URLSearchParams());

/** Shows another view. `replace` adds no entry to the history, for changes such as typing in a filter. */
export function navigate(href: string, { replace = false } = {}): void {
  if (href === `/${location.search}`) return;
  history[replace ? "replaceState" : "pushState"](null, "", href);
  query.set(new URLSearchParams(location.search));
}

export const setUrl = (changes: UrlChanges, options?: { replace?: boolean }): void =>
  navigate(hrefWith(changes), options);
