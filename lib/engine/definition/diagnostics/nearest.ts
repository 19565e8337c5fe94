/** No key, id or command is this long. The limit keeps the comparison cheap for any input. */
const MAX_WORD_LENGTH = 200;

/** Returns the candidate that `word` is most likely a typo of, if any is close enough to suggest. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > MAX_WORD_LENGTH) return undefined;
  const typed = normalizeWord(word);
  const allowed = Math.min(2, Math.floor((typed.length + 1) / 4));
  let best: string | undefined;
  let bestCost = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const cost = typoCost(typed, normalizeWord(candidate), allowed);
    if (cost < bestCost) [best, bestCost] = [candidate, cost];
  }
  return best;
}

/** Removes case and separators, so that `dependsOn`, `depends-on` and `depends_on` compare equal. */
export const normalizeWord = (word: string): string => word.toLowerCase().replace(/[\s_-]/g, "");

function typoCost(typed: string, known: string, allowed: number): number {
  const edits = editDistance(typed, known, allowed);
  // A shortened word such as `max_budget` is more likely than two typos, and less likely than one.
  return Math.min(edits, typed.length >= 4 && known.startsWith(typed) ? 1.5 : Number.POSITIVE_INFINITY);
}

/**
 * Counts insertions, deletions, substitutions and swaps of neighbours. Returns infinity above `limit`, to stay fast.
 */
function editDistance(a: string, b: string, limit: number): number {
  if (a === b) return 0;
  if (limit === 0 || Math.abs(a.length - b.length) > limit) return Number.POSITIVE_INFINITY;
  let same = 0;
  while (a[same] === b[same]) same++;
  const after = (inA: number, inB: number): number => editDistance(a.slice(same + inA), b.slice(same + inB), limit - 1);
  const swapped = a[same] === b[same + 1] && a[same + 1] === b[same];
  return 1 + Math.min(after(1, 1), after(1, 0), after(0, 1), swapped ? after(2, 2) : Number.POSITIVE_INFINITY);
}
