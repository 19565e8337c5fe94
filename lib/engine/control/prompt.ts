import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { badInput, conflict } from "../../system/errors.ts";
import { requireInside } from "../../system/fs/confine.ts";
import { replaceFile, sizeOf } from "../../system/fs/files.ts";
import { fingerprint } from "../../system/text/text.ts";
import { findPrompt } from "../definition/parse/prompt.ts";
import { LIMITS, mebibytes } from "../definition/schema/limits.ts";
import { workerNamed } from "../definition/worker-named.ts";
import type { Fleet } from "../fleet.ts";
import { workerPaths } from "../journal/layout.ts";

export interface Prompt {
  text: string;
  source: "prompt.md" | "task" | "none";
  /** Changes with the text. */
  version: string;
}

/** Returns the prompt that the worker's next attempt would get. */
export async function promptOf(fleet: Fleet, id: string): Promise<Prompt> {
  const { root } = fleet;
  const worker = workerNamed((await fleet.snapshot()).definition, id);
  const path = promptPath(root, id);
  const found = findPrompt(root, worker);
  const isUnreadable = typeof found !== "string" && sizeOf(path) > 0 && !found.unusable.includes("empty prompt");
  if (isUnreadable) throw badInput(`worker "${id}" ${found.unusable}`);
  const text = typeof found === "string" ? found : "";
  const source = existsSync(path) ? "prompt.md" : worker.task === null ? "none" : "task";
  return { text, source, version: fingerprint(text) };
}

/** Writes prompt.md, which takes precedence over `task`. With `version`, it refuses to overwrite a later edit. */
export async function savePrompt(fleet: Fleet, id: string, text: string, version?: string): Promise<Prompt> {
  if (!/\S/.test(text)) throw badInput("the prompt is empty.");
  if (text.includes("\0")) throw badInput("the prompt holds a NUL character, so it is no text.");
  if (Buffer.byteLength(text) > LIMITS.promptBytes)
    throw badInput(`the prompt is larger than the limit of ${mebibytes(LIMITS.promptBytes)}.`);
  const current = await promptOf(fleet, id);
  if (version !== undefined && version !== current.version)
    throw conflict(`the prompt of "${id}" was changed by someone else since you opened it.`);
  const path = promptPath(fleet.root, id);
  replaceFile(existsSync(path) ? realpathSync.native(path) : path, text, { flush: true });
  return promptOf(fleet, id);
}

const promptPath = (root: string, id: string): string =>
  requireInside(root, join(workerPaths(root, id).dir, "prompt.md"));
