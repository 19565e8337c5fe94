import type { PullRequest } from "../../journal/work.ts";
import { readCache, writeCache } from "../../state-dir/cache.ts";
import { tryViewPullRequest } from "./view.ts";

interface CachedPullRequest {
  /** The pull request as the journal had it, as JSON. When the journal changes, this entry no longer applies. */
  recorded: string;
  latest: PullRequest;
  askedAt: number;
}

/** A status bar may ask every second. On average, GitHub is asked about one pull request per interval. */
const INTERVAL_MS = 5000;
const TIMEOUT_MS = 3000;
const MAX_CONCURRENT = 12;

/** Decides, from the last known state of a pull request, whether to ask GitHub about it again. */
export type ShouldRefresh = (latest: PullRequest) => boolean;

/** Returns the current state of the pull requests, by URL. One that cannot be looked up keeps its last known state. */
export async function refreshPullRequests(
  root: string,
  pullRequests: PullRequest[],
  shouldRefresh: ShouldRefresh = ({ state }) => state !== "MERGED",
): Promise<Map<string, PullRequest>> {
  const cached = new Map(readCache<CachedPullRequest[]>(root, "pull-requests")?.map((each) => [each.recorded, each]));
  const entries = pullRequests.map((latest): CachedPullRequest => {
    const recorded = JSON.stringify(latest);
    return cached.get(recorded) ?? { recorded, latest, askedAt: 0 };
  });
  const wanted = entries.filter(({ latest }) => shouldRefresh(latest));
  const due = wanted
    .filter(({ askedAt }) => Math.abs(Date.now() - askedAt) >= INTERVAL_MS * wanted.length)
    .sort((a, b) => a.askedAt - b.askedAt)
    .slice(0, MAX_CONCURRENT);
  await Promise.all(due.map(refreshEntry));
  if (due.length > 0) writeCache(root, "pull-requests", entries);
  return new Map(entries.map(({ latest }) => [latest.url, latest]));
}

async function refreshEntry(entry: CachedPullRequest): Promise<void> {
  const view = await tryViewPullRequest(entry.latest.url, AbortSignal.timeout(TIMEOUT_MS));
  entry.latest = view?.pullRequest ?? entry.latest;
  entry.askedAt = Date.now();
}
