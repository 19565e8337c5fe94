import { join } from "node:path";
import { readBytes } from "./bytes.ts";
import { LIMITS } from "./limits.ts";

export const FLEET_FILE = "fleet.json";

/** Tells whether fleet.json has changed, without parsing it. Null where it cannot be read. */
export function digestOf(root: string): string | null {
  const bytes = readBytes(join(root, FLEET_FILE), LIMITS.fileBytes);
  return Buffer.isBuffer(bytes) ? fingerprint(bytes) : null;
}

/** Notices edits, not forgeries: for a usual file, loading node:crypto would cost more than the hashing. */
export function fingerprint(bytes: Buffer): string {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let index = 0; index < bytes.length; index++) {
    low = Math.imul(low ^ (bytes[index] as number), 0x01000193);
    high = Math.imul(high ^ (high >>> 15) ^ low, 0x85ebca6b);
  }
  return [bytes.length, low >>> 0, high >>> 0].map((part) => part.toString(36)).join("-");
}
