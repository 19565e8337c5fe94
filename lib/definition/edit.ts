import { applyEdits, type JSONPath, modify } from "jsonc-parser/lib/esm/main.js";
import { badInput } from "../system/errors.ts";
import { decode } from "./encoding.ts";

/** A last index of -1 appends to a list, and an undefined value removes the key. */
export interface Edit {
  path: JSONPath;
  value: unknown;
}

/** Keeps comments, indentation and line ends. Whatever the encoding was, the result is UTF-8. */
export function edited(bytes: Buffer, edits: Edit[]): Buffer {
  let text = decode(bytes);
  if (typeof text !== "string") throw badInput(`fleet.json ${text.unusable}`);
  const indent = /^([ \t]+)"/m.exec(text)?.[1] ?? "  ";
  const formattingOptions = {
    insertSpaces: !indent.includes("\t"),
    tabSize: indent.length,
    eol: text.includes("\r\n") ? "\r\n" : "\n",
  };
  for (const { path, value } of edits) text = applyEdits(text, modify(text, path, value, { formattingOptions }));
  return Buffer.from(text);
}
