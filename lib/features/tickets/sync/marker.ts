import { fingerprint } from "../../../system/text/text.ts";

/** Returns the id of an update. It is a single word, so that no tracker's Markdown changes it. */
export const markerOf = (...parts: (string | null)[]): string => `fleet-sync-${fingerprint(JSON.stringify(parts))}`;

export const hasMarker = (comment: string): boolean => /\bfleet-sync-[0-9a-z]{8,}/.test(comment);
