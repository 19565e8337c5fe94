import type { DocumentReader } from "./documents.ts";
import { type Ranking, rank } from "./rank.ts";
import { refresh } from "./refresh.ts";
import type { Entry } from "./segment.ts";
import { discard, openShelf } from "./shelf.ts";

/** Brings the index up to date, and ranks what it holds. Damage that shows only now is mended on the way. */
export async function search(
  terms: string[],
  isWanted: (entry: Entry) => boolean,
  read: DocumentReader,
): Promise<Ranking> {
  // They are remembered, since a folder that is read-only keeps them.
  const damaged = new Set<string>();
  for (;;) {
    const segments = openShelf(damaged);
    try {
      const ranking = rank(await refresh(segments, read), terms, isWanted);
      if ("hits" in ranking) return ranking;
      damaged.add(ranking.damaged);
      discard(ranking.damaged);
    } finally {
      for (const segment of segments) segment.close();
    }
  }
}
