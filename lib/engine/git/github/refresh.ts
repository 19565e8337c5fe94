import type { PullRequest } from "../../journal/work.ts";
import { readCache, writeCache } from "../../state-dir/cache.ts";
import { tryViewPullRequest } from "./view.ts";

interface Sighting {
  /** What the journal said at the time. Once it says something else, it knows better. */
  recorded: string;
  latest: PullRequest;
  askedAt: number;
}

/** A status bar may ask every second. GitHub is asked about one pull request in this time, on average. */
const INTERVAL_MS = 5000;
const PATIENCE_MS = 3000;
const MOST_AT_ONCE = 12;

/** Whether GitHub is asked again about one that was last seen so. */
export type MayAsk = (latest: PullRequest) => boolean;

/** As GitHub has them now, by URL. One that cannot be looked up stays as it was last seen. */
export async function refreshPullRequests(
  root: string,
  pullRequests: PullRequest[],
  mayAsk: MayAsk = ({ state }) => state !== "MERGED",
): Promise<Map<string, PullRequest>> {
  const cached = new Map(readCache<Sighting[]>(root, "pull-requests")?.map((each) => [each.recorded, each]));
  const sightings = pullRequests.map((latest): Sighting => {
    const recorded = JSON.stringify(latest);
    return cached.get(recorded) ?? { recorded, latest, askedAt: 0 };
  });
  const wanted = sightings.filter(({ latest }) => mayAsk(latest));
  const due = wanted
    .filter(({ askedAt }) => Math.abs(Date.now() - askedAt) >= INTERVAL_MS * wanted.length)
    .sort((a, b) => a.askedAt - b.askedAt)
    .slice(0, MOST_AT_ONCE);
  await Promise.all(due.map(lookAgain));
  if (due.length > 0) writeCache(root, "pull-requests", sightings);
  return new Map(sightings.map(({ latest }) => [latest.url, latest]));
}

async function lookAgain(sighting: Sighting): Promise<void> {
  const view = await tryViewPullRequest(sighting.latest.url, AbortSignal.timeout(PATIENCE_MS));
  sighting.latest = view?.pullRequest ?? sighting.latest;
  sighting.askedAt = Date.now();
}
