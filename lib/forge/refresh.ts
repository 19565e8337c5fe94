import type { PullRequest } from "../journal/work.ts";
import { readCache, writeCache } from "../store/cache.ts";
import { viewPullRequest } from "./gh.ts";

/** A status bar may ask every second; GitHub is asked less often. */
const FRESH_MS = 5000;
const PATIENCE_MS = 5000;

/** As GitHub has them now, by URL. One that cannot be looked up stays as it was last seen. */
export async function refreshPullRequests(root: string, recorded: PullRequest[]): Promise<Map<string, PullRequest>> {
  const cached = readCache<{ at: number; pullRequests: [string, PullRequest][] }>(root, "pull-requests");
  const known = new Map(cached?.pullRequests);
  const isFresh = cached !== undefined && Math.abs(Date.now() - cached.at) < FRESH_MS;
  const due = recorded.filter(({ url }) => !known.has(url) || (!isFresh && known.get(url)?.state !== "MERGED"));
  if (due.length === 0) return known;
  const signal = AbortSignal.timeout(PATIENCE_MS);
  for (const pullRequest of due) {
    const { url } = pullRequest;
    const view = await viewPullRequest(url, { signal }).catch(() => undefined);
    known.set(url, view?.pullRequest ?? known.get(url) ?? pullRequest);
  }
  writeCache(root, "pull-requests", { at: Date.now(), pullRequests: [...known] });
  return known;
}
