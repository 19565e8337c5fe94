import type { DocumentReader } from "./documents.ts";
import { type Query, type Ranking, rank } from "./rank.ts";
import { refresh } from "./refresh.ts";
import { discard, openShelf } from "./shelf.ts";

/** Brings the index up to date, and ranks what it holds. Damage that shows only now is mended on the way. */
export async function search(query: Query, read: DocumentReader): Promise<Ranking> {
  // They are remembered, since a folder that is read-only keeps them.
  const damaged = new Set<string>();
  for (;;) {
    const segments = openShelf(damaged);
    try {
      const ranking = rank(await refresh(segments, read), query);
      if ("hits" in ranking) return ranking;
      damaged.add(ranking.damaged);
      discard(ranking.damaged);
    } finally {
      for (const segment of segments) segment.close();
    }
  }
}
