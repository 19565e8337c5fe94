import { posix } from "node:path";
import { asObject, asText, parseObject } from "../../system/text/json.ts";
import { oneLine, shorten, stripControl } from "../../system/text/text.ts";

/** Ordered from the most severe to the least. */
const SEVERITIES = ["critical", "high", "medium", "low"];

export interface Finding {
  severity: string;
  file: string;
  line: number | null;
  title: string;
  detail: string;
}

type Identity = Pick<Finding, "file" | "title">;

const LINE_NUMBER = /\b(?:(?:at|on|in)\s+)?lines?\s+\d+(?:\s*[-–]\s*\d+)?|(?::|#L)\d+(?:[:-]L?\d+)?/gi;

/**
 * Returns the findings in an audit's answer, most severe first. Returns undefined if the answer has no list of
 * findings, or if no entry of its list can be read.
 */
export function findingsIn(answer: string): Finding[] | undefined {
  const fenced = [...answer.matchAll(/^```\w*\r?\n(.*?)^```/gms)].map(([, content = ""]) => content).reverse();
  const candidates = [...fenced, answer.slice(answer.indexOf("{"), answer.lastIndexOf("}") + 1)];
  const list = candidates.map((text) => parseObject(text)?.findings).find(Array.isArray);
  const findings = list?.map(toFinding).filter(({ title }) => title !== "");
  if (list?.length && !findings?.length) return undefined;
  return findings?.sort((one, other) => SEVERITIES.indexOf(one.severity) - SEVERITIES.indexOf(other.severity));
}

function toFinding(entry: unknown): Finding {
  const { severity, file, line, title, detail } = asObject(entry);
  return {
    severity: SEVERITIES.find((known) => known === asText(severity).trim().toLowerCase()) ?? "low",
    file: oneLine(asText(file)),
    line: typeof line === "number" ? line : null,
    title: oneLine(asText(title)) || oneLine(asText(detail), 120),
    detail: shorten(stripControl(asText(detail)).trim(), 4000),
  };
}

/** Identifies a finding by its file and title. Line numbers are left out, because they change with every edit. */
function keyOf({ file, title }: Identity): string {
  const words = title
    .replace(LINE_NUMBER, " ")
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu);
  return [posix.normalize(file.replace(LINE_NUMBER, "")), ...(words ?? [])].join(" ");
}

/** Returns the most severe finding that has not become a task before. */
export function worstNew(findings: Finding[], promoted: Identity[]): Finding | undefined {
  const known = new Set(promoted.map(keyOf));
  return findings.find((finding) => !known.has(keyOf(finding)));
}

export const locationOf = ({ file, line }: Finding): string => (line === null ? file : `${file}:${line}`);
