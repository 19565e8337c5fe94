import { join } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { asAmount, asList, asObject, asText, parseObject } from "../../system/text/json.ts";
import { privateDir } from "./user-dirs.ts";

const VERSION = 1;

/** How far a fleet's tickets have been told. Without it they are asked again, and the markers keep comments single. */
interface Synced {
  /** Markers. */
  sent: string[];
  /** Why a ticket is behind, by its ref. */
  failures: Record<string, string>;
}

const pathOf = (root: string): string => join(privateDir(root), "synced.json");

const stored = (root: string): Record<string, unknown> => parseObject(readTextIfAny(pathOf(root)) ?? "") ?? {};

export function readSent(root: string): string[] {
  const { version, sent } = stored(root);
  if (asAmount(version) <= VERSION) return asList(sent).map(asText);
  throw new FleetError(
    `${pathOf(root)} has format version ${version}, and this release reads up to version ${VERSION}. Upgrade tmux-fleet.`,
  );
}

export const readSyncFailures = (root: string): [ref: string, why: string][] =>
  Object.entries(asObject(stored(root).failures)).map(([ref, why]) => [ref, asText(why)]);

export const writeSynced = (root: string, synced: Synced): void =>
  replaceFile(pathOf(root), JSON.stringify({ version: VERSION, ...synced }), { isPrivate: true });
