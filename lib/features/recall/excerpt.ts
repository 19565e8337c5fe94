import { oneLine } from "../../system/text/text.ts";
import { finds, termsOfWord, wordPattern } from "./terms.ts";

const MAX_LENGTH = 240;
/** How many characters are shown before the first match. */
const LEAD = 60;
/** Matches count as one group if they are within this many characters of the first. */
const WINDOW = 140;

interface Occurrence {
  at: number;
  term: string;
}

function occurrencesIn(text: string, wanted: string[]): Occurrence[] {
  const occurrences: Occurrence[] = [];
  for (const { 0: word, index } of text.matchAll(wordPattern(text))) {
    const terms = termsOfWord(word);
    for (const term of wanted) {
      if (terms.some((each) => finds(term, each)))
        occurrences.push({ at: index + Math.max(0, word.indexOf(term)), term });
    }
  }
  return occurrences.sort((a, b) => a.at - b.at);
}

/** Returns one line from around the group of matches with the highest total weight, or the start of a text with no match. */
export function excerptOf(whole: string, weights: ReadonlyMap<string, number>): string {
  const text = whole.replace(/\s+/g, " ").trim();
  const occurrences = occurrencesIn(text, [...weights.keys()]);
  let best = { at: 0, weight: 0 };
  for (const [index, { at }] of occurrences.entries()) {
    const near = occurrences.slice(index, index + WINDOW).filter((other) => other.at < at + WINDOW);
    const weight = [...new Set(near.map(({ term }) => term))].reduce((sum, term) => sum + (weights.get(term) ?? 0), 0);
    if (weight > best.weight) best = { at, weight };
  }
  if (best.at <= LEAD || text.length <= MAX_LENGTH) return oneLine(text, MAX_LENGTH);
  // Start after a space if there is one, and never in the middle of a surrogate pair.
  const lead = text.slice(best.at - LEAD, best.at).replace(/^\S* |^[\udc00-\udfff]/, "");
  return oneLine(`…${lead}${text.slice(best.at)}`, MAX_LENGTH);
}
