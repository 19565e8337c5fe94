import {
  applyEdits,
  createScanner,
  findNodeAtLocation,
  type JSONPath,
  modify,
  type Node,
  parseTree,
} from "jsonc-parser/lib/esm/main.js";
import { badInput } from "../../../system/errors.ts";
import { decode } from "./encoding.ts";

/** A path that ends in -1 appends to a list. An undefined value removes the key or the item. */
export interface Edit {
  path: JSONPath;
  value: unknown;
}

interface Style {
  indent: string;
  eol: string;
}

/** Returns the file with the edits applied. Comments, indentation, line ends and the encoding are kept. */
export function editJson(bytes: Buffer, edits: Edit[]): Buffer {
  const original = decode(bytes);
  if (typeof original !== "string") throw badInput(`fleet.json ${original.unusable}`);
  const style = { indent: /^([ \t]+)"/m.exec(original)?.[1] ?? "  ", eol: original.includes("\r\n") ? "\r\n" : "\n" };
  return encodeLike(
    bytes,
    original,
    edits.reduce((text, edit) => withEdit(text, edit, style), original),
  );
}

function withEdit(text: string, { path, value }: Edit, style: Style): string {
  const index = path.at(-1);
  const tree = typeof index === "number" ? parseTree(text) : undefined;
  const list = tree && findNodeAtLocation(tree, path.slice(0, -1));
  if (list?.type === "array" && index === -1) return appended(text, list, value, style);
  if (list?.type === "array" && value === undefined) return withoutItem(text, list, Number(index));
  const formattingOptions = {
    insertSpaces: !style.indent.includes("\t"),
    tabSize: style.indent.length,
    eol: style.eol,
  };
  return applyEdits(text, modify(text, path, value, { formattingOptions }));
}

/**
 * Appends to a list by inserting text only. jsonc-parser would reformat the last item, and put the new one between that
 * item and its comment.
 */
function appended(text: string, list: Node, value: unknown, { indent, eol }: Style): string {
  const last = list.children?.at(-1);
  const close = list.offset + list.length - 1;
  const lastEnd = last ? last.offset + last.length : list.offset + 1;
  const tail = text.slice(lastEnd, close);
  const comments = tail.trimEnd();
  const hasTrailingComma = commaAfter(text, lastEnd) !== undefined;

  const outer = /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", list.offset) + 1))?.[0] ?? "";
  const inner = (last && /\n([ \t]*)$/.exec(text.slice(list.offset, last.offset))?.[1]) ?? outer + indent;
  const item = `\n${JSON.stringify(value, null, indent)}`.replaceAll("\n", eol + inner);
  const space = tail.slice(comments.length);
  return [
    text.slice(0, lastEnd),
    last && !hasTrailingComma ? "," : "",
    comments,
    item,
    hasTrailingComma ? "," : "",
    space.includes("\n") ? space : eol + outer,
    text.slice(close),
  ].join("");
}

/** Removes an item and one comma, which undoes `appended`. jsonc-parser would also remove the comments around it. */
function withoutItem(text: string, { children = [] }: Node, index: number): string {
  const [previous, item] = [children[index - 1], children[index]];
  if (!item) return text;
  const end = item.offset + item.length;
  const ownComma = commaAfter(text, end);
  const after = ownComma === undefined ? text.slice(end) : text.slice(end, ownComma) + text.slice(ownComma + 1);
  // If more follows on the item's line, the line break before it stays, since it may end a comment.
  const before = /^[ \t]*\r?\n/.test(after) ? text.slice(0, item.offset).trimEnd() : text.slice(0, item.offset);
  const comma = ownComma === undefined && previous ? commaAfter(text, previous.offset + previous.length) : undefined;
  return (comma === undefined ? before : before.slice(0, comma) + before.slice(comma + 1)) + after;
}

/** Returns the position of the first token after `offset` and any comments, if that token is a comma. */
function commaAfter(text: string, offset: number): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(offset);
  scanner.scan();
  return text[scanner.getTokenOffset()] === "," ? scanner.getTokenOffset() : undefined;
}

const UNICODE_ENCODERS: ((text: string) => Buffer)[] = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, "utf16le"),
  (text) => Buffer.from(text, "utf16le").swap16(),
];

/** Encodes `text` in the same way as `bytes`. `original` is `bytes` decoded, without the byte-order mark. */
function encodeLike(bytes: Buffer, original: string, text: string): Buffer {
  for (const encode of UNICODE_ENCODERS) {
    const body = encode(original);
    const markLength = bytes.length - body.length;
    if (markLength >= 0 && bytes.subarray(markLength).equals(body))
      return Buffer.concat([bytes.subarray(0, markLength), encode(text)]);
  }
  // The file has one byte per character. A character that it did not contain is in a new string, so it can be escaped.
  const byteOf = new Map(original.split("").map((char, at) => [char, String.fromCharCode(bytes[at] ?? 0)]));
  const escaped = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return Buffer.from(
    text.replace(/[\u0080-\uffff]/g, (char) => byteOf.get(char) ?? escaped(char)),
    "latin1",
  );
}
