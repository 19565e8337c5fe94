import { escapeFileMentions, stripControl } from "./text.ts";

/** Quotes other people's text in a prompt. Every line gets a `>`, so that nothing in the text can end the quotation. */
export const quoteForAgent = (text: string): string =>
  text
    .split(/\r\n|[\n\r\v\f\u0085\u2028\u2029]/)
    .map((line) => `> ${escapeFileMentions(stripControl(line))}`.trimEnd())
    .join("\n");
