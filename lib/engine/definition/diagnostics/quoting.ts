const MAX_QUOTE_LENGTH = 80;

/** Removes control characters and the marks that reorder text, both of which can mislead in a terminal. */
export const printable = (text: string): string => text.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, "");

/** Formats a user's value for a message, as JSON, and shortens it if it is long. */
export function quote(value: unknown): string {
  const json = typeof value === "number" ? String(value) : JSON.stringify(value);
  return json.length > MAX_QUOTE_LENGTH ? `${json.slice(0, MAX_QUOTE_LENGTH)}…` : json;
}

export const didYouMean = (word: string | undefined): string | undefined => word && `did you mean ${quote(word)}?`;
