import type { Worker } from "../../engine/definition/definition.ts";
import type { Progress } from "../../engine/journal/events.ts";
import type { Round } from "../../engine/journal/rounds.ts";
import { sumUsd } from "../../engine/journal/spend.ts";
import { type Attempt, providerNameIn } from "../../engine/journal/state.ts";
import type { AgentEvent } from "../../engine/providers/agent-events.ts";
import { statusOfAttempt } from "../../engine/status/attempts.ts";
import { explainEnd } from "../../engine/status/ended.ts";
import { countFindings } from "../../engine/status/finding-text.ts";
import { describeRound } from "../../engine/status/round-text.ts";
import { formatCap, formatCost, formatDuration } from "../../system/text/format.ts";
import { oneLine, plural, shorten, stripControl } from "../../system/text/text.ts";
import { type Colors, paintStatus, withReason } from "./colors.ts";

// Formats an attempt for a person to read: in its pane, and in `fleet view` after the pane is gone.

const MESSAGE_LENGTH = 20_000;
const RESULT_LINES = 3;

export function headerLines(worker: Worker, attempt: Attempt, colors: Colors): string[] {
  const agent = [providerNameIn(attempt), attempt.progress.model ?? worker.model].filter(Boolean).join(" ");
  const facts =
    worker.command === null
      ? [agent, worker.type, attempt.capUsd > 0 ? `cap ${formatCap(attempt.capUsd)}` : "no cap"]
      : [agent];
  if (attempt.number > 1) facts.push(`attempt ${attempt.number}`);
  return [`${colors.bold(worker.id)} ${colors.dim(oneLine(`· ${facts.join(" · ")}`))}`, ""];
}

/** The output of a plain command is shown as it is; an agent's messages are set apart from its tool calls. */
export function linesOfEvent(event: AgentEvent, colors: Colors, isPlainText: boolean): string[] {
  switch (event.type) {
    case "message": {
      const text = stripControl(shorten(event.text, MESSAGE_LENGTH)).trimEnd();
      if (isPlainText) return [text];
      return text.split("\n").map((line, index) => `${index === 0 ? "●" : " "} ${line}`.trimEnd());
    }
    case "tool":
      return [`${colors.cyan(`→ ${oneLine(event.name)}`)} ${oneLine(event.subject, 300)}`.trimEnd()];
    case "tool-result": {
      const lines = event.text
        .trim()
        .split("\n", RESULT_LINES + 1)
        .filter(Boolean);
      const shown = lines.map((line, index) => (index < RESULT_LINES ? oneLine(line) : "…"));
      if (event.failed && shown.length === 0) shown.push("failed");
      return shown.map((line) => (event.failed ? colors.red : colors.dim)(`    ${line}`));
    }
    case "notice":
      return [colors.yellow(`! ${oneLine(event.text, 400)}`)];
    default:
      return [];
  }
}

export const stderrLine = (line: string, colors: Colors): string => colors.dim(stripControl(shorten(line, 2000)));

function spendText({ spend, turns }: Progress, capUsd: number): string {
  const cost = formatCost(spend && sumUsd(spend), spend?.some(({ basis }) => basis !== "reported") ?? false);
  return `${cost}${capUsd > 0 ? ` of ${formatCap(capUsd)}` : ""} · ${plural(turns, "turn")}`;
}

/** Returns the line that shows the spend so far, or no line before the first response. */
export const costLines = (progress: Progress, capUsd: number, colors: Colors): string[] =>
  progress.spend?.length ? [colors.dim(`  [${spendText(progress, capUsd)}]`)] : [];

export function footerLines(attempt: Attempt, colors: Colors): string[] {
  const { progress, durationMs, capUsd, phase } = attempt;
  if (phase.kind === "running") return [];
  const standing = statusOfAttempt(attempt);
  const facts = [
    paintStatus(colors, standing.status, withReason(standing)),
    ...(progress.spend?.length === 0 ? [] : [spendText(progress, capUsd)]),
    ...(durationMs === null ? [] : [formatDuration(durationMs)]),
    ...(phase.kind === "ended" && phase.findings?.length ? [colors.yellow(countFindings(phase.findings))] : []),
  ];
  const isPlain = !standing.reason && phase.kind === "ended" && standing.status !== "SKIPPED";
  return ["", facts.join(" · "), ...(isPlain ? [] : [explainEnd(standing)])];
}

/** Returns the verdict of each round, with the comments on it. */
export const roundLines = (rounds: Round[], colors: Colors): string[] =>
  rounds.flatMap((round) => [
    colors.bold(oneLine(describeRound({ ...round, comments: "" }), 400)),
    ...stripControl(shorten(round.comments, MESSAGE_LENGTH))
      .split("\n")
      .flatMap((line) => (line.trim() ? `  ${line.trimEnd()}` : [])),
  ]);
