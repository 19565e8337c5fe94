import { defuseMentions, listSome, oneLine } from "../../../system/text/text.ts";
import { readPrompt } from "../../definition/parse/prompt.ts";
import { readAttemptReport } from "../../git/attempt-report.ts";
import type { Mail } from "../../journal/events.ts";
import { workerPaths } from "../../journal/layout.ts";
import type { Attempt } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import type { Assignment } from "./assignment.ts";

/** What the runner has to say besides the operator's prompt. */
export interface Briefing {
  /** Said once, when a conversation begins. */
  notes: string[];
  /** Said in any case. */
  news: string[];
}

interface Occasion extends Briefing {
  mail: Mail[];
  conversation: string | null;
  /** Of this runner. */
  isFirstRun: boolean;
}

const GO_ON = "You were cut off. Go on with the task from where you left it, and do not redo what is done.";

/** The characters that all dependencies' reports may take together. */
const BRIEFING_LENGTH = 6000;

export function promptFor(assignment: Assignment, attempt: Attempt, occasion: Occasion): string {
  const text = textFor(assignment, attempt, occasion);
  // A CLI would take "/login returns 500" for a command of its own, and succeed without asking the model.
  const looksLikeCommand = providerNamed(assignment.worker.provider).isAgent && /^\s*\//.test(text);
  return looksLikeCommand ? `Your task:\n\n${text}` : text;
}

function textFor(assignment: Assignment, attempt: Attempt, occasion: Occasion): string {
  const { conversation, isFirstRun, notes } = occasion;
  // A usage limit may have struck before the model saw the follow-up, or long after.
  const followUp = isFirstRun ? attempt.followUp?.message : undefined;
  const news = [...(followUp ? [followUp] : []), ...occasion.news, ...occasion.mail.map(mailText)];
  if (conversation === null) return firstPrompt(assignment, notes, news);
  const wasCutOff = news.length === 0 || (isFirstRun && attempt.suspensions > 0);
  return [...(wasCutOff ? [GO_ON] : []), ...news].join("\n\n");
}

function mailText({ from, kind, text }: Mail): string {
  const about = kind === null ? "" : ` (${kind})`;
  return from === null
    ? `Message from the operator${about}:\n${text}`
    : `Message from worker ${from}${about}:\n${defuseMentions(text)}`;
}

/** The operator's text comes first, and unchanged. A command that has no prompt gets only news. */
function firstPrompt(assignment: Assignment, notes: string[], news: string[]): string {
  const { root, worker } = assignment;
  const prompt = readPrompt(root, worker);
  const { output } = workerPaths(root, worker.id);
  const needsFolder = worker.type !== "read-only" && !prompt.includes(output);
  const added = [
    ...notes,
    ...(needsFolder ? [`Save all output files in this folder, by absolute path: ${output}`] : []),
    ...(worker.depends_on.length > 0 ? [dependencyBriefing(assignment)] : []),
  ];
  const parts = prompt ? [prompt, ...added, ...news] : news;
  return parts.length === 1 && prompt ? prompt : parts.map((part) => `${part}\n`).join("\n");
}

function dependencyBriefing({ root, worker, failedDependencies }: Assignment): string {
  const share = Math.min(600, Math.floor(BRIEFING_LENGTH / worker.depends_on.length / 3));
  const lines = worker.depends_on.flatMap((id) => {
    const { output, result } = workerPaths(root, id);
    const warning = failedDependencies.includes(id) ? " (it did not succeed, so these may be missing)" : "";
    const report = share >= 40 ? readAttemptReport(root, id) : undefined;
    const points = [
      ["Its branch", report?.branch],
      ["Changed", listSome(report?.files_changed ?? [], 15)],
      ["It says that it did", report?.what_done],
      ["It met", report?.errors],
      ["It suggests", report?.next_steps],
    ].flatMap(([label, text]) => (text ? `  ${label}: ${defuseMentions(oneLine(text, share))}` : []));
    return [`- ${id}${warning}: its files are in ${output} and its final message is in ${result}`, ...points];
  });
  return ["This task builds on the work of others:", ...lines].join("\n");
}
