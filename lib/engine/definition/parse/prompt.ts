import { join } from "node:path";
import { badInput } from "../../../system/errors.ts";
import type { Worker } from "../definition.ts";
import { LIMITS, mebibytes } from "../schema/limits.ts";
import { readBytes, type Unusable } from "./bytes.ts";
import { decode } from "./encoding.ts";

/** The worker's prompt.md, else its `task`. Only a command may have neither. */
export function readPrompt(root: string, worker: Worker): string {
  const prompt = findPrompt(root, worker);
  if (typeof prompt !== "string") throw badInput(`worker "${worker.id}" ${prompt.unusable}`);
  return prompt;
}

export function findPrompt(root: string, worker: Worker): string | Unusable {
  const file = `workers/${worker.id}/prompt.md`;
  const bytes = readBytes(join(root, file), LIMITS.promptBytes);
  if (!bytes) return promptFromTask(worker, file);
  const text = Buffer.isBuffer(bytes) ? decode(bytes) : bytes;
  if (typeof text !== "string") return { unusable: `has no usable prompt: ${file} ${text.unusable}` };
  if (/\S/.test(text)) return withLineFeeds(text);
  // For an agent, `task` does not stand in: it is often a mere title for the prompt that was meant to be here.
  return isCommand(worker) ? promptFromTask(worker, file) : { unusable: `has an empty prompt: fill in ${file}` };
}

const isCommand = (worker: Worker): boolean => worker.command !== null;

function promptFromTask(worker: Worker, file: string): string | Unusable {
  if (worker.task === null) {
    return isCommand(worker) ? "" : { unusable: `has no prompt: write ${file}, or give it a "task"` };
  }
  if (Buffer.byteLength(worker.task) <= LIMITS.promptBytes) return worker.task;
  return { unusable: `has a "task" that is larger than the limit of ${mebibytes(LIMITS.promptBytes)}` };
}

/** Converts a file that was saved with CRLF or CR. Where most lines end in a plain LF, a CR is content and stays. */
function withLineFeeds(text: string): string {
  if (!text.includes("\r")) return text;
  if (!text.includes("\n")) return text.replaceAll("\r", "\n");
  const converted = text.replaceAll("\r\n", "\n");
  const lineEnds = text.length - text.replaceAll("\n", "").length;
  return text.length - converted.length >= lineEnds / 2 ? converted : text;
}
