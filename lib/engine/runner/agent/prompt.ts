import { existsSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { escapeFileMentions, listSome, oneLine } from "../../../system/text/text.ts";
import { readPrompt } from "../../definition/parse/prompt.ts";
import { readAttemptReport } from "../../git/attempt-report.ts";
import type { RunOptions } from "../../hosts/executor.ts";
import type { Mail } from "../../journal/events.ts";
import { workerPaths } from "../../journal/layout.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { parseSlashCommand } from "../../providers/slash-command.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import type { AttemptContext } from "../attempt/context.ts";
import { DECLARE_OUTCOME_NOTE } from "../gates/declared-outcome.ts";
import { resultNote } from "../gates/result-note.ts";
import type { Briefing } from "./briefing.ts";
import { mailText } from "./mail.ts";

const GO_ON = "You were cut off. Go on with the task from where you left it, and do not redo what is done.";

/** How many characters the summaries of all dependencies may take together. */
const BRIEFING_LENGTH = 6000;

const MAX_DEPENDENCIES_IN_PROMPT = 100;

/** Returns the prompt for the attempt's next run of the agent. */
export function promptFor(
  context: AttemptContext,
  briefing: Briefing,
  mail: Mail[],
): Pick<RunOptions, "prompt" | "slashCommand"> {
  const { root, worker, progress } = context;
  const text = textFor(context, briefing, mail);
  const { isAgent } = providerNamed(worker.provider);
  if (isAgent && worker.slash_command && progress.conversation === null) {
    const task = context.prompt ?? readPrompt(root, worker);
    return { prompt: text, slashCommand: parseSlashCommand(task, text.slice(task.length).trimStart()) };
  }
  // A CLI would take "/login returns 500" for one of its own commands, and succeed without asking the model.
  const looksLikeCommand = isAgent && /^\s*\//.test(text);
  return { prompt: looksLikeCommand ? `Your task:\n\n${text}` : text };
}

function textFor(context: AttemptContext, briefing: Briefing, mail: Mail[]): string {
  const { attempt, progress } = context;
  const isFirstRun = context.runs === 0;
  const news = [...briefing.news, ...mail.map(mailText)];
  if (progress.conversation === null) return firstPrompt(context, briefing.notes, news);
  const wasCutOff = news.length === 0 || (isFirstRun && attempt.suspensions > 0 && !attempt.ruling);
  return [...(wasCutOff ? [GO_ON] : []), ...news].join("\n\n");
}

/** Returns the message that the attempt was started with. It is repeated after a usage limit, which may have come first. */
export function followUpNews({ attempt, runs }: AttemptContext): string[] {
  const message = runs === 0 && !attempt.submission ? attempt.followUp?.message : undefined;
  return message ? [message] : [];
}

/** Returns a conversation's first prompt, which starts with the operator's text. A command without one gets only news. */
function firstPrompt(context: AttemptContext, notes: string[], news: string[]): string {
  const { root, worker } = context;
  const prompt = context.prompt ?? readPrompt(root, worker);
  const { output } = workerPaths(root, worker.id);
  const needsFolder = worker.type !== "read-only" && !prompt.includes(output);
  const added = [
    ...notes,
    ...(needsFolder ? [`Save all output files in this folder, by absolute path: ${output}`] : []),
    ...(worker.depends_on.length > 0 ? [dependencyBriefing(context)] : []),
    ...(worker.result_schema && providerNamed(worker.provider).isAgent ? [resultNote(worker.result_schema)] : []),
    ...(worker.declare_outcome && providerNamed(worker.provider).isAgent ? [DECLARE_OUTCOME_NOTE] : []),
  ];
  const parts = prompt ? [prompt, ...added, ...news] : news;
  return parts.length === 1 && prompt ? prompt : parts.map((part) => `${part}\n`).join("\n");
}

function dependencyBriefing({ root, worker, failedDependencies }: AttemptContext): string {
  const share = Math.min(600, Math.floor(BRIEFING_LENGTH / worker.depends_on.length / 3));
  const goesInFile = worker.depends_on.length > MAX_DEPENDENCIES_IN_PROMPT;
  const lines = worker.depends_on.flatMap((id) => {
    // On a host the fleet has another path, which is put into a prompt but not into a file.
    const { output, result, data } = workerPaths(goesInFile ? "." : root, id);
    const warning = failedDependencies.includes(id) ? " (it did not succeed, so these may be missing)" : "";
    const report =
      share >= 40 ? warnOnFailure(`read the report of ${id}`, () => readAttemptReport(root, id)) : undefined;
    const points = [
      ["Its branch", report?.branch],
      ["Changed", listSome(report?.files_changed ?? [], 15)],
      ["It says that it did", report?.what_done],
      ["It met", report?.errors],
      ["It suggests", report?.next_steps],
    ].flatMap(([label, text]) => (text ? `  ${label}: ${escapeFileMentions(oneLine(text, share))}` : []));
    const json = existsSync(resolve(root, data)) ? `, and its result in ${data}` : "";
    return [`- ${id}${warning}: its files are in ${output} and its final message is in ${result}${json}`, ...points];
  });
  if (goesInFile) {
    const { dependencies } = workerPaths(root, worker.id);
    writeFileSync(dependencies, `${lines.join("\n")}\n`);
    return `This task builds on the work of ${worker.depends_on.length} others, which are listed in ${dependencies}\nThe paths in that file are relative to ${root}`;
  }
  return ["This task builds on the work of others:", ...lines].join("\n");
}
