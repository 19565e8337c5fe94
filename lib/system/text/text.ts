// biome-ignore-all lint/suspicious/noControlCharactersInRegex: removing them is this file's job

const ESCAPE_SEQUENCE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|[\]P^_X][^\x07\x1b\n]*(?:\x07|\x1b\\)?)/g;

/** Control characters and the characters that reorder text, except for tab and line feed. */
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/**
 * Removes escape sequences and control characters, so that the text cannot move the cursor, set a title or use the
 * clipboard.
 */
export const stripControl = (text: string): string => text.replace(ESCAPE_SEQUENCE, "").replace(CONTROL, "");

export function oneLine(text: string, maxLength = 200): string {
  // The text may be megabytes long, so it is cut before it is cleaned.
  const start = text.trimStart().slice(0, maxLength * 8);
  return shorten(stripControl(start).replace(/\s+/g, " ").trim(), maxLength);
}

export function shorten(text: string, maxLength: number): string {
  return text.length <= maxLength ? text : `${text.slice(0, maxLength - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

/** Quotes a word for a POSIX shell, unless it needs no quotes. */
export const shellQuote = (word: string): string =>
  /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** Agent CLIs replace `@path` in a prompt with that file's content. This disables that in text from other sources. */
export const escapeFileMentions = (text: string): string => text.replace(/(?<![\w.])@(?=\S)/g, "＠");

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function listSome(items: readonly string[], limit = 8): string {
  const rest = items.length - limit;
  return rest > 0 ? `${items.slice(0, limit).join(", ")} and ${rest} more` : items.join(", ");
}

/**
 * Returns a hash that is not cryptographic, so it only detects accidental changes. It loads faster than node:crypto.
 */
export function fingerprint(text: string): string {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
    high = Math.imul(high ^ low, 0x85ebca6b) ^ (high >>> 13);
  }
  return [low, high].map((half) => (half >>> 0).toString(16).padStart(8, "0")).join("");
}

/** Returns a unique id. It can be guessed, so it must not be used as a secret. */
export const newToken = (): string => fingerprint(`${process.pid} ${Date.now()} ${Math.random()}`);
