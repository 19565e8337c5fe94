import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { badInput } from "../../../system/errors.ts";
import type { Worker } from "../definition.ts";
import { LIMITS, mebibytes } from "../schema/limits.ts";
import { readBytes, type Unusable } from "./bytes.ts";
import { decode } from "./encoding.ts";

/** Returns the worker's prompt.md, or else its `task`. Throws if an agent has neither. */
export function readPrompt(root: string, worker: Worker): string {
  const prompt = findPrompt(root, worker);
  if (typeof prompt !== "string") throw badInput(`worker "${worker.id}" ${prompt.unusable}`);
  return prompt;
}

/** Like `readPrompt`, but returns the reason instead of throwing. */
export function findPrompt(root: string, worker: Worker): string | Unusable {
  const own = promptFileOf(worker.id);
  const file = worker.prompt_file && !existsSync(join(root, own)) ? worker.prompt_file : own;
  const bytes = readBytes(resolve(root, file), LIMITS.promptBytes);
  if (!bytes && file !== own) return { unusable: `has no prompt: ${file} is gone` };
  // A member has its group's prompt, unless the operator has written one for it alone.
  if (!bytes && worker.group) return findPrompt(root, { ...worker, id: worker.group, group: null });
  if (!bytes) return promptFromTask(worker, file);
  const text = Buffer.isBuffer(bytes) ? decode(bytes) : bytes;
  if (typeof text !== "string") return { unusable: `has no usable prompt: ${file} ${text.unusable}` };
  if (/\S/.test(text)) return withLineFeeds(text);
  // An agent does not fall back to `task`, which is often only a title for the prompt that was meant to be here.
  return isCommand(worker) ? promptFromTask(worker, file) : { unusable: `has an empty prompt: fill in ${file}` };
}

export const promptFileOf = (id: string): string => `workers/${id}/prompt.md`;

const isCommand = (worker: Worker): boolean => worker.command !== null;

function promptFromTask(worker: Worker, file: string): string | Unusable {
  if (worker.task === null) {
    return isCommand(worker) ? "" : { unusable: `has no prompt: write ${file}, or give it a "task"` };
  }
  if (Buffer.byteLength(worker.task) <= LIMITS.promptBytes) return worker.task;
  return { unusable: `has a "task" that is larger than the limit of ${mebibytes(LIMITS.promptBytes)}` };
}

/**
 * Converts the line ends of a file saved with CRLF or CR. If most lines end in a plain LF, each CR is kept as content.
 */
function withLineFeeds(text: string): string {
  if (!text.includes("\r")) return text;
  if (!text.includes("\n")) return text.replaceAll("\r", "\n");
  const converted = text.replaceAll("\r\n", "\n");
  const lineEnds = text.length - text.replaceAll("\n", "").length;
  return text.length - converted.length >= lineEnds / 2 ? converted : text;
}
