export const linesOf = (text: string): string[] => text.split(/\r\n|[\n\r\u2028\u2029]/);

/** Returns the lines with those of fenced code blocks made empty. */
export function blankOutCode(lines: string[]): string[] {
  let fence: string | undefined;
  return lines.map((line) => {
    const mark = /^\s*(`{3,}(?=[^`]*$)|~{3,})/.exec(line)?.[1];
    const isCode = fence !== undefined || mark !== undefined;
    if (!fence) fence = mark;
    else if (mark?.startsWith(fence)) fence = undefined;
    return isCode ? "" : line;
  });
}

/** Returns the lines in which the author speaks: those outside code blocks and quotations. */
export const proseLinesOf = (text: string): string[] =>
  blankOutCode(linesOf(text)).filter((line) => !/^\s*>/.test(line));
