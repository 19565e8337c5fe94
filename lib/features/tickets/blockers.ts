const NAME = String.raw`(?:[\w.-]{1,100}/[\w.-]{1,100})?#\d+\b|https?://[^\s/]+/[\w.-]+/[\w.-]+/(?:issues|pull)/\d+`;
const PHRASE = new RegExp(
  String.raw`(?<!(?:not|n't|no longer) )\b(?:depends on|blocked by)[\s:*_]*((?:(?:${NAME})(?:[\s,&]|and\b)*)+)`,
  "gi",
);

export const linesOf = (text: string): string[] => text.split(/\r\n|[\n\r\u2028\u2029]/);

/** With the lines of fenced code blank. */
export function outsideCode(lines: string[]): string[] {
  let fence: string | undefined;
  return lines.map((line) => {
    const mark = /^\s*(`{3,}(?=[^`]*$)|~{3,})/.exec(line)?.[1];
    const isCode = fence !== undefined || mark !== undefined;
    if (!fence) fence = mark;
    else if (mark?.startsWith(fence)) fence = undefined;
    return isCode ? "" : line;
  });
}

export const withoutBlockers = (line: string): string => line.replace(PHRASE, "");

/** What "depends on #12, owner/repo#3" and "blocked by <address>" name, outside code and quotations. */
export function blockersNamedIn(text: string): { repo?: string; number: number }[] {
  return outsideCode(linesOf(text))
    .filter((line) => !/^\s*>/.test(line))
    .flatMap((line) => [...line.matchAll(PHRASE)])
    .flatMap(([, list = ""]) => list.match(new RegExp(NAME, "g")) ?? [])
    .map((name) => ({
      repo: /([\w.-]+\/[\w.-]+)(?:#|\/issues\/|\/pull\/)\d+$/.exec(name)?.[1],
      number: Number(/\d+$/.exec(name)?.[0]),
    }));
}
