import { readRange, sizeOf } from "../../../system/fs/files.ts";
import { escapeFileMentions, oneLine } from "../../../system/text/text.ts";
import { LIMITS, mebibytes } from "../../definition/schema/limits.ts";
import { workerPaths } from "../../journal/layout.ts";
import { isRunning } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { type AttemptContext, currentRecord } from "../attempt/context.ts";
import type { Gate } from "./gate.ts";
import { resultNote } from "./result-note.ts";

const MAX_SEND_BACKS = 2;
const MAX_ERRORS_SHOWN = 20;

/** Takes the result from the agent's final message, or from a command's stdout, and checks it against `result_schema`. */
export const resultGate: Gate = async (context) => {
  const { worker, display } = context;
  if (!worker.result_schema) return { kind: "pass" };
  const { isAgent } = providerNamed(worker.provider);
  const { compileResultSchema } = await import("../../definition/result-schema.ts");
  const check = compileResultSchema(worker.result_schema);

  const text = isAgent ? context.finalMessage : stdoutOf(context);
  const isTooLong = Buffer.byteLength(text) > LIMITS.resultBytes;
  const found = isTooLong ? { error: `it is larger than the limit of ${mebibytes(LIMITS.resultBytes)}` } : jsonIn(text);
  const errors = "value" in found ? check(found.value) : [found.error];
  if ("value" in found && errors.length === 0) {
    Object.assign(context, { result: found, badResults: 0 });
    return { kind: "pass" };
  }
  const shown = errors.slice(0, MAX_ERRORS_SHOWN).map((error) => oneLine(error, 300));
  // A command would only print the same again.
  if (!isAgent || ++context.badResults > MAX_SEND_BACKS)
    return { kind: "fail", reason: "bad-result", detail: oneLine(`its result is not valid: ${shown.join("; ")}`, 600) };

  display.showLog(`The result is not valid, and goes back to the agent (${context.badResults} of ${MAX_SEND_BACKS}).`);
  const lines = shown.map((error) => `- ${escapeFileMentions(error)}`);
  const message = ["Your result is not valid:", ...lines, "", resultNote(worker.result_schema)].join("\n");
  return { kind: "send-back", text: message, hasOwnLimit: true };
};

/** Returns what the command's latest run printed, or one byte more than a result may have. */
function stdoutOf(context: AttemptContext): string {
  const { stream } = workerPaths(context.root, context.worker.id);
  const attempt = currentRecord(context)?.attempts.at(-1);
  const start = (isRunning(attempt) && attempt.phase.run?.streamOffset) || 0;
  return String(readRange(stream, start, Math.min(sizeOf(stream), start + LIMITS.resultBytes + 1)));
}

/** Only the end of a message is tried at each line, since that takes quadratic time. */
const MAX_STARTS = 200;

/**
 * Returns the JSON that the text is, or else that of its last block of JSON, or else the JSON that it ends with. An earlier
 * block is never taken in place of a broken last one, since it may be an example.
 */
export function jsonIn(text: string): { value: unknown } | { error: string } {
  const blocks = [...text.matchAll(/^[ \t]*(`{3,}|~{3,})[ \t]*(\w*)[^\n`]*\n([\s\S]*?)\1[ \t\r]*$/gm)];
  const block = blocks.findLast(
    ([, , language = "", body = ""]) => /^json/i.test(language) || (!language && /^\s*[[{]/.test(body)),
  )?.[3];
  const starts = [...text.matchAll(/(?<=^|[:.] +)[[{]/gm)].slice(-MAX_STARTS).map(({ index }) => text.slice(index));
  let error = "there is no JSON in it";
  for (const candidate of [text, ...(block === undefined ? starts : [block])]) {
    try {
      return { value: JSON.parse(candidate.trim()) };
    } catch (failure) {
      const isMeant = candidate === block || (candidate === text && /^\s*[[{]/.test(text));
      if (isMeant) error = `its JSON is broken: ${(failure as Error).message}`;
    }
  }
  return { error };
}
