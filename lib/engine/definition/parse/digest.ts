import { join } from "node:path";
import { fingerprint as fingerprintOfText } from "../../../system/text/text.ts";
import { LIMITS } from "../schema/limits.ts";
import { readBytes } from "./bytes.ts";

export const FLEET_FILE = "fleet.json";

/** Tells whether fleet.json has changed, without parsing it. Null where it cannot be read. */
export function digestOf(root: string): string | null {
  const bytes = readBytes(join(root, FLEET_FILE), LIMITS.fileBytes);
  return Buffer.isBuffer(bytes) ? fingerprint(bytes) : null;
}

/** Notices edits, not forgeries. */
export const fingerprint = (bytes: Buffer): string => fingerprintOfText(bytes.toString("latin1"));
