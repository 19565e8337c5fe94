import { proseLinesOf } from "./lines.ts";

const NAME = String.raw`(?:[\w.-]{1,100}/[\w.-]{1,100})?#\d+\b|https?://[^\s/]+/[\w.-]+/[\w.-]+/(?:issues|pull)/\d+`;
const PHRASE = new RegExp(
  String.raw`(?<!(?:not|n't|no longer) )\b(?:depends on|blocked by)[\s:*_]*((?:(?:${NAME})(?:[\s,&]|and\b)*)+)`,
  "gi",
);

/** Removes phrases such as "depends on #12" from a line. */
export const withoutBlockers = (line: string): string => line.replace(PHRASE, "");

/** Returns the issues named in phrases such as "depends on #12, owner/repo#3" or "blocked by <URL>". */
export function blockersNamedIn(text: string): { repo?: string; number: number }[] {
  return proseLinesOf(text)
    .flatMap((line) => [...line.matchAll(PHRASE)])
    .flatMap(([, list = ""]) => list.match(new RegExp(NAME, "g")) ?? [])
    .map((name) => ({
      repo: /([\w.-]+\/[\w.-]+)(?:#|\/issues\/|\/pull\/)\d+$/.exec(name)?.[1],
      number: Number(/\d+$/.exec(name)?.[0]),
    }));
}
