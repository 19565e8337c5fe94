import { join } from "node:path";
import { fingerprint as fingerprintOfText } from "../../../system/text/text.ts";
import { LIMITS } from "../schema/limits.ts";
import { readBytes } from "./bytes.ts";

export const FLEET_FILE = "fleet.json";

/**
 * Returns a digest that shows whether fleet.json has changed, without parsing it. It is null if the file cannot be
 * read, which callers treat as a change.
 */
export function fleetFileDigest(root: string): string | null {
  const bytes = readBytes(join(root, FLEET_FILE), LIMITS.fileBytes);
  return Buffer.isBuffer(bytes) ? fingerprint(bytes) : null;
}

/** Returns a fast hash. It detects edits, but is not proof against forgery. */
export const fingerprint = (bytes: Buffer): string => fingerprintOfText(bytes.toString("latin1"));
