import { join } from "node:path";
import { stateDir } from "../../engine/state-dir/user-dirs.ts";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { parseObject } from "../../system/text/json.ts";
import type { Repository } from "../repositories/schemas.ts";

// A question or a delegated task is a fleet in the state folder, with one worker for each project. A label beside its
// fleet.json says what was asked of whom. All the rest is the fleet's own record.

const INQUIRY_VERSION = 1;

export interface Inquiry {
  kind: "question" | "task";
  /** As the caller wrote it, without what the prompt adds. */
  text: string;
  /** In ISO 8601. */
  asked_at: string;
  /** For a task. */
  inbox_id: string | null;
  targets: { worker: string; project: Repository }[];
}

/** The names of the folders in it sort by time. */
export const inquiriesDir = (): string => join(stateDir(), "questions");

const labelPath = (root: string): string => join(root, "inquiry.json");

export const writeInquiry = (root: string, inquiry: Inquiry): void =>
  replaceFile(labelPath(root), `${JSON.stringify({ version: INQUIRY_VERSION, ...inquiry }, null, 2)}\n`);

/** Undefined for any other fleet. */
export function readInquiry(root: string): Inquiry | undefined {
  const { version, ...label } = parseObject(readTextIfAny(labelPath(root)) ?? "") ?? {};
  return version === INQUIRY_VERSION && Array.isArray(label.targets) ? (label as unknown as Inquiry) : undefined;
}
