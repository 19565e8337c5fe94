import { readFileSync } from "node:fs";

/** An entry of test/streams/index.json; the README beside it explains the fields. */
export interface Capture {
  file: string;
  cli: string;
  prompt: string;
  exit_code: number | null;
  outcome: "done" | "failed" | "over-budget" | "max-turns" | "interrupted" | "cut-off";
  billed: { model: string; input: number; cached: number; output: number };
  reported_cost_usd?: number;
  resumes?: string;
  side_file?: string;
}

export const captured = (file: string): string =>
  readFileSync(new URL(`../../streams/${file}`, import.meta.url), "utf8");

export const CAPTURES: Capture[] = JSON.parse(captured("index.json"));
