// The index, queries and excerpts all split text into terms with these functions, so that they agree on what a word is.

/** Scripts that put no space between words, or that attach particles to them. Their text is indexed by pairs of characters. */
const UNSPACED = ["Han", "Hiragana", "Katakana", "Hangul", "Thai", "Lao", "Khmer", "Myanmar"]
  .map((script) => `\\p{sc=${script}}`)
  .join("")
  .concat("ーｰﾞﾟ\u3099\u309a");

// Unicode classes take milliseconds to compile, so ASCII text gets patterns without them.
const NOT_ASCII = /[^\0-\x7f]/;
const ASCII_WORD = /\w+/g;
const IDENTIFIER_BOUNDARY = /_+|(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/;
const ANY_WORD = new RegExp(`(?:(?!\\p{P})[${UNSPACED}])+|(?:(?![${UNSPACED}])[\\p{L}\\p{N}\\p{M}_])+`, "gu");
const STARTS_UNSPACED = new RegExp(`^[${UNSPACED}]`, "u");
const PLAIN = /^[a-z\d]+$/;

const MAX_TERM_LENGTH = 64;
const MIN_PREFIX_LENGTH = 3;

const isUnspaced = (word: string): boolean => NOT_ASCII.test(word) && STARTS_UNSPACED.test(word);

export const wordPattern = (text: string): RegExp => (NOT_ASCII.test(text) ? ANY_WORD : ASCII_WORD);

/** Removes case, accents and underscores, so that `parse_config` and `parseConfig` become the same term. */
function normalize(word: string): string {
  const bare = NOT_ASCII.test(word)
    ? word
        .normalize("NFKD")
        .replace(/[\u0300-\u036f]/g, "")
        .normalize("NFC")
    : word;
  return bare.toLowerCase().replaceAll("ς", "σ").replaceAll("_", "").slice(0, MAX_TERM_LENGTH);
}

/** Returns each character joined with the next one, and the last character alone. */
const pairsOf = (run: string): string[] =>
  [...run.normalize("NFKC")].map((char, index, chars) => char + (chars[index + 1] ?? ""));

/** Returns the terms that find this word. An identifier is found as a whole and by each of its parts. */
export function termsOfWord(word: string): string[] {
  if (PLAIN.test(word)) return [word.slice(0, MAX_TERM_LENGTH)];
  if (isUnspaced(word)) return pairsOf(word);
  const parts = word.split(IDENTIFIER_BOUNDARY).filter(Boolean);
  return (parts.length > 1 ? [word, ...parts] : parts).map(normalize).filter(Boolean);
}

export const termsOfText = (text: string): string[] => (text.match(wordPattern(text)) ?? []).flatMap(termsOfWord);

/** Returns the distinct terms of a query. Identifiers are not split, so `parseConfig` does not find "parse" alone. */
export function termsOfQuery(query: string): string[] {
  const terms = (query.match(wordPattern(query)) ?? []).flatMap((word) => {
    if (!isUnspaced(word)) return [normalize(word)];
    const pairs = pairsOf(word);
    return pairs.length > 1 ? pairs.slice(0, -1) : pairs;
  });
  return [...new Set(terms.filter(Boolean))];
}

/** Returns how long a term that starts like this one has to be in order to find longer terms too. */
export const prefixLengthOf = (term: string): number =>
  term.charCodeAt(0) > 0x7f && isUnspaced(term) ? 1 : MIN_PREFIX_LENGTH;

/** Whether this term of a query also finds the longer terms that start with it. */
export const isPrefixTerm = (term: string): boolean => term.length >= prefixLengthOf(term);

/** Whether a term of a query finds a term of a text. */
export const finds = (wanted: string, term: string): boolean =>
  term === wanted || (term.startsWith(wanted) && isPrefixTerm(wanted));
