/** Longer than any key, id or command; it keeps the comparison cheap whatever the input. */
const LONGEST_WORD = 200;

/** The candidate that `word` is most likely a slip for, if any is close enough to be worth suggesting. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > LONGEST_WORD) return undefined;
  const typed = bare(word);
  const allowed = Math.min(2, Math.floor((typed.length + 1) / 4));
  let best: string | undefined;
  let bestCost = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const cost = costOfSlip(typed, bare(candidate), allowed);
    if (cost < bestCost) [best, bestCost] = [candidate, cost];
  }
  return best;
}

/** A word without its case and separators, so that `dependsOn` and `depends-on` are `depends_on`. */
export const bare = (word: string): string => word.toLowerCase().replace(/[\s_-]/g, "");

function costOfSlip(typed: string, known: string, allowed: number): number {
  const edits = editDistance(typed, known, allowed);
  // A word cut short, as `max_budget` is, is likelier than two slips and less likely than one.
  return Math.min(edits, typed.length >= 4 && known.startsWith(typed) ? 1.5 : Number.POSITIVE_INFINITY);
}

/** Insertions, deletions, substitutions and swaps of neighbours. It gives up past `limit`, which keeps it fast. */
function editDistance(a: string, b: string, limit: number): number {
  if (a === b) return 0;
  if (limit === 0 || Math.abs(a.length - b.length) > limit) return Number.POSITIVE_INFINITY;
  let same = 0;
  while (a[same] === b[same]) same++;
  const after = (inA: number, inB: number): number => editDistance(a.slice(same + inA), b.slice(same + inB), limit - 1);
  const swapped = a[same] === b[same + 1] && a[same + 1] === b[same];
  return 1 + Math.min(after(1, 1), after(1, 0), after(0, 1), swapped ? after(2, 2) : Number.POSITIVE_INFINITY);
}
