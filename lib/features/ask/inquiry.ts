import { join } from "node:path";
import { stateDir } from "../../engine/state-dir/index.ts";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { parseObject } from "../../system/text/json.ts";
import type { Repository } from "../repositories/schemas.ts";

// An inquiry is a question or a delegated task. It is a fleet in the state folder, with one worker for each repository.
// inquiry.json, beside its fleet.json, says which repositories were asked what. Everything else is in the fleet's journal.

const INQUIRY_VERSION = 1;

export interface Inquiry {
  kind: "question" | "task";
  /** The question or task as the caller wrote it, without what the prompt adds. */
  text: string;
  /** In ISO 8601. */
  asked_at: string;
  /** The inbox that gets a task's result. Null for a question. */
  inbox_id: string | null;
  targets: { worker: string; project: Repository }[];
}

/** Returns the folder that holds all inquiries. Their names sort by time. */
export const inquiriesDir = (): string => join(stateDir(), "questions");

const inquiryPath = (root: string): string => join(root, "inquiry.json");

export const writeInquiry = (root: string, inquiry: Inquiry): void =>
  replaceFile(inquiryPath(root), `${JSON.stringify({ version: INQUIRY_VERSION, ...inquiry }, null, 2)}\n`);

/** Returns undefined if the fleet is no inquiry. It uses no schema, since loading zod would slow down `fleet recall`. */
export function readInquiry(root: string): Inquiry | undefined {
  const { version, ...inquiry } = parseObject(readTextIfAny(inquiryPath(root)) ?? "") ?? {};
  return version === INQUIRY_VERSION && Array.isArray(inquiry.targets) ? (inquiry as unknown as Inquiry) : undefined;
}
