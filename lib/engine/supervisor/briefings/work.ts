import { constants, copyFileSync } from "node:fs";
import { join } from "node:path";
import { filesUnder, readRange, remove, sizeOf } from "../../../system/fs/files.ts";
import { codeBlock } from "../../../system/text/markdown.ts";
import { escapeFileMentions, oneLine, plural, shorten } from "../../../system/text/text.ts";
import { readAttemptReport } from "../../git/attempt-report.ts";
import type { Submission } from "../../journal/events.ts";
import { bySeriousness, describeFinding } from "../../journal/findings.ts";
import { workerPaths } from "../../journal/layout.ts";

// Describes submitted work to the worker that judges it.

const MAX_MESSAGE_BYTES = 8000;
const CHECK_OUTPUT_LENGTH = 1000;

export interface ShownWork {
  root: string;
  author: string;
  submission: Submission;
  /** The worker that judges it. */
  reader: string;
  /** What the diff is called in the reader's own folder, which every CLI lets it read. */
  diffName: string;
  /** A larger diff is only in that file. */
  maxInlineBytes: number;
}

/** An agent's text goes into a block, so that it cannot pass for a part of the prompt. */
export const quoted = (text: string, language?: string): string => escapeFileMentions(codeBlock(text, language));

export function describeChanges({ root, author, submission, reader, diffName, maxInlineBytes }: ShownWork): string {
  const { size } = submission;
  if (!size) return "No diff is known, since its folder is not in a git repository on this machine. Look at the files.";
  if (size.files === 0) return "It has changed no file of the project.";
  const { changes } = workerPaths(root, author);
  const copy = join(workerPaths(root, reader).output, diffName);
  // An earlier review may have left a link there.
  remove(copy);
  copyFileSync(changes, copy, constants.COPYFILE_EXCL);
  const shared = submission.commit === null ? " Others work in the same folder, so some of it may be theirs." : "";
  const summary = `The diff: ${plural(size.files, "file")}, +${size.added} -${size.removed}.${shared}`;
  if (sizeOf(changes) > maxInlineBytes) return `${summary} It is too large to show here. Read it in ${copy}`;
  const diff = String(readRange(changes, 0, maxInlineBytes));
  return `${summary} Where it shows "＠", the files have an ordinary at sign.\n\n${quoted(diff, "diff")}`;
}

export function describeChecks({ root, author }: ShownWork): string {
  const checks = readAttemptReport(root, author)?.verification ?? [];
  if (checks.length === 0) return "No checks were run on it.";
  const lines = checks.map(({ command, passed, output }) =>
    [`\`${oneLine(command)}\` ${passed ? "passed" : "failed"}.`, output && quoted(output.slice(-CHECK_OUTPUT_LENGTH))]
      .filter(Boolean)
      .join("\n"),
  );
  return ["These checks were run on it:", ...lines].join("\n");
}

export function describeFindings(findings: Submission["findings"]): string[] {
  const lines = findings.toSorted(bySeriousness).map((finding) => `- ${oneLine(describeFinding(finding), 400)}`);
  return lines.length > 0 ? [escapeFileMentions(["The automatic inspections found:", ...lines].join("\n"))] : [];
}

export function describeMessage({ root, author, submission }: ShownWork): string[] {
  const { result, output } = workerPaths(root, author);
  const bytes = sizeOf(result);
  const message = bytes > 0 ? String(readRange(result, 0, Math.min(bytes, MAX_MESSAGE_BYTES))) : "";
  const rest = bytes > MAX_MESSAGE_BYTES ? `\nThe whole of it is in ${result}` : "";
  const value =
    submission.result && bytes === 0 ? shorten(JSON.stringify(submission.result.value), MAX_MESSAGE_BYTES) : "";
  return [
    ...(message || value ? [`Its final message, which nothing has checked:\n${quoted(message || value)}${rest}`] : []),
    ...(filesUnder(output, 1).length > 0 ? [`It has saved files in ${output}`] : []),
  ];
}
