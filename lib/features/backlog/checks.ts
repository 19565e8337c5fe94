import { type Checks, checkKeys } from "../../engine/control/index.ts";
import type { Worker } from "../../engine/definition/index.ts";
import { fleetFileOf, readDraft } from "../../engine/state-dir/index.ts";
import type { JsonObject } from "../../system/text/json.ts";
import { backlogDir } from "./store.ts";

// A task or a goal may have `verify` commands and reviewers. A reviewer's preset is one of the user's config.

const read = (definition: object): ReturnType<typeof readDraft> =>
  readDraft(backlogDir(), fleetFileOf(definition), { mayBeEmpty: true, editKeyNames: {} });

/** Returns the workers of a run that is not written yet, with the settings that they would have. */
export const workersOf = (definition: object): Worker[] => read(definition).pin.definition.workers;

/** Returns the keys for an item's worker. Throws if a reviewer does not exist. */
export const keysFor = (checks: Checks): JsonObject =>
  checkKeys(checks, checks.review ? read({ workers: [] }).presets : {});

export const requireReviewers = ({ review }: Checks): void => void keysFor({ review });

/** Returns what an item stores of the flags. Throws if a reviewer does not exist. */
export function toStore({ verify, review, confine }: Checks): Checks {
  requireReviewers({ review });
  return { verify, review, confine: confine || undefined };
}
