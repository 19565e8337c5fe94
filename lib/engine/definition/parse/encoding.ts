import { isUtf8 } from "node:buffer";
import type { Unusable } from "./bytes.ts";

// The characters of bytes 0x80 to 0x9F. Node 20 decodes these as Latin-1, which turns quotes and dashes into control
// codes.
const WINDOWS_1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";

/** Decodes a file in UTF-8, UTF-16 or Windows-1252, and removes its byte-order mark. */
export function decode(bytes: Buffer): string | Unusable {
  const order = utf16Order(bytes);
  const text = order ? decodeUtf16(bytes, order) : decodeUtf8OrWindows1252(bytes);
  if (typeof text !== "string") return text;
  if (text.includes("\0")) return { unusable: "holds NUL bytes, so it is binary or UTF-32; save it as UTF-8 text" };
  return text.replace(/^\ufeff+/, "");
}

type ByteOrder = "little" | "big";

function utf16Order(bytes: Buffer): ByteOrder | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "little";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "big";
  // Without a byte-order mark, UTF-16 shows by the zero byte in each ASCII character. A single NUL is not enough.
  const start = bytes.subarray(0, 4096);
  if (!start.includes(0)) return undefined;
  const zerosAt = (parity: number): number => start.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.abs(odd - even) < Math.max(2, start.length / 16)) return undefined;
  return odd > even ? "little" : "big";
}

function decodeUtf16(bytes: Buffer, order: ByteOrder): string | Unusable {
  if (bytes.length % 2 !== 0) return { unusable: "is UTF-16 that ends in the middle of a character; save it again" };
  return (order === "little" ? bytes : Buffer.from(bytes).swap16()).toString("utf16le");
}

function decodeUtf8OrWindows1252(bytes: Buffer): string | Unusable {
  const text = bytes.toString("utf8");
  if (isUtf8(bytes)) return text;
  if (isDamagedUtf8(text)) {
    const line = text.slice(0, text.indexOf("\ufffd")).split("\n").length;
    return { unusable: `mixes UTF-8 with another encoding, first on line ${line}; mend that and save it as UTF-8` };
  }
  const latin = bytes.toString("latin1");
  if (isOtherAlphabet(latin)) return { unusable: "is in an encoding that cannot be told for sure; save it as UTF-8" };
  return latin.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
}

/**
 * Returns whether at least half of the non-ASCII characters are valid UTF-8, which in Windows-1252 happens only by
 * accident. Decoding such a file as Windows-1252 would garble it.
 */
function isDamagedUtf8(text: string): boolean {
  let balance = 0;
  for (const character of text) {
    if (character > "\x7f") balance += character === "\ufffd" ? -1 : 1;
  }
  return balance >= 0 || text.startsWith("\ufeff");
}

const WORD_WITHOUT_ASCII = /[\xc0-\xff]{5}|(?:[\xb0-\xf7][\xa1-\xfe]){3}/;

/**
 * Returns whether several words have no ASCII letter, as with Cyrillic, Greek or CJK in a legacy code page. Western
 * languages have only scattered accents.
 */
const isOtherAlphabet = (latin: string): boolean => latin.split(WORD_WITHOUT_ASCII, 4).length === 4;
