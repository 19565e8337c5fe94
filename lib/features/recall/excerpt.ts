import { oneLine } from "../../system/text/text.ts";
import { finds, termsOfWord, wordPattern } from "./terms.ts";

const LENGTH = 240;
/** How much comes before the first match, and how far from it the others count. */
const LEAD = 60;
const REACH = 140;

interface Spot {
  at: number;
  term: string;
}

function spotsIn(text: string, wanted: string[]): Spot[] {
  const spots: Spot[] = [];
  for (const { 0: word, index } of text.matchAll(wordPattern(text))) {
    const terms = termsOfWord(word);
    for (const term of wanted) {
      if (terms.some((each) => finds(term, each))) spots.push({ at: index + Math.max(0, word.indexOf(term)), term });
    }
  }
  return spots.sort((a, b) => a.at - b.at);
}

/** One line of the text, around where the weightiest terms stand together. Where it holds none, its beginning. */
export function excerptOf(whole: string, weights: ReadonlyMap<string, number>): string {
  const text = whole.replace(/\s+/g, " ").trim();
  const spots = spotsIn(text, [...weights.keys()]);
  let best = { at: 0, weight: 0 };
  for (const [index, { at }] of spots.entries()) {
    const near = spots.slice(index, index + REACH).filter((spot) => spot.at < at + REACH);
    const weight = [...new Set(near.map(({ term }) => term))].reduce((sum, term) => sum + (weights.get(term) ?? 0), 0);
    if (weight > best.weight) best = { at, weight };
  }
  if (best.at <= LEAD || text.length <= LENGTH) return oneLine(text, LENGTH);
  // It begins neither within a word, where there are spaces, nor within a character.
  const lead = text.slice(best.at - LEAD, best.at).replace(/^\S* |^[\udc00-\udfff]/, "");
  return oneLine(`…${lead}${text.slice(best.at)}`, LENGTH);
}
