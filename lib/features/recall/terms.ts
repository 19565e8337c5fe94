// What counts as a word, alike for the index, a query and an excerpt.

/** Scripts in which no space marks the end of a word, or in which endings are written onto it. */
const UNSPACED = ["Han", "Hiragana", "Katakana", "Hangul", "Thai", "Lao", "Khmer", "Myanmar"]
  .map((script) => `\\p{sc=${script}}`)
  .join("")
  .concat("ーｰﾞﾟ\u3099\u309a");

// Unicode classes take milliseconds to compile, which text in ASCII need not pay.
const NOT_ASCII = /[^\0-\x7f]/;
const ASCII_WORD = /\w+/g;
const ASCII_JOINT = /_+|(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/;
const ANY_WORD = new RegExp(`(?:(?!\\p{P})[${UNSPACED}])+|(?:(?![${UNSPACED}])[\\p{L}\\p{N}\\p{M}_])+`, "gu");
const STARTS_UNSPACED = new RegExp(`^[${UNSPACED}]`, "u");
const PLAIN = /^[a-z\d]+$/;

const LONGEST_TERM = 64;
const SHORTEST_PREFIX = 3;

const isUnspaced = (word: string): boolean => NOT_ASCII.test(word) && STARTS_UNSPACED.test(word);

export const wordPattern = (text: string): RegExp => (NOT_ASCII.test(text) ? ANY_WORD : ASCII_WORD);

/** Without case, accents and underscores, so that `parse_config` and `parseConfig` are one term. */
function folded(word: string): string {
  const bare = NOT_ASCII.test(word)
    ? word
        .normalize("NFKD")
        .replace(/[\u0300-\u036f]/g, "")
        .normalize("NFC")
    : word;
  return bare.toLowerCase().replaceAll("ς", "σ").replaceAll("_", "").slice(0, LONGEST_TERM);
}

/** Each character with the next one, and the last alone. */
const pairsOf = (run: string): string[] =>
  [...run.normalize("NFKC")].map((char, index, chars) => char + (chars[index + 1] ?? ""));

/** An identifier is found as a whole, and by each of its parts. */
export function termsOfWord(word: string): string[] {
  if (PLAIN.test(word)) return [word.slice(0, LONGEST_TERM)];
  if (isUnspaced(word)) return pairsOf(word);
  const parts = word.split(ASCII_JOINT).filter(Boolean);
  return (parts.length > 1 ? [word, ...parts] : parts).map(folded).filter(Boolean);
}

export const termsOfText = (text: string): string[] => (text.match(wordPattern(text)) ?? []).flatMap(termsOfWord);

export function termsOfQuery(query: string): string[] {
  const terms = (query.match(wordPattern(query)) ?? []).flatMap((word) => {
    if (!isUnspaced(word)) return [folded(word)];
    const pairs = pairsOf(word);
    return pairs.length > 1 ? pairs.slice(0, -1) : pairs;
  });
  return [...new Set(terms.filter(Boolean))];
}

/** Whether a term of a query finds this term of a text: itself, or one that it begins. */
export const finds = (wanted: string, term: string): boolean =>
  term.startsWith(wanted) && (term === wanted || wanted.length >= SHORTEST_PREFIX || isUnspaced(wanted));
