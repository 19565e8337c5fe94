import { badInput } from "../../system/errors.ts";
import type { JsonObject } from "../../system/text/json.ts";
import { listSome } from "../../system/text/text.ts";
import { obeysCap } from "../definition/cap.ts";
import type { Worker } from "../definition/definition.ts";
import { nearest } from "../definition/diagnostics/nearest.ts";
import { didYouMean, quote } from "../definition/diagnostics/quoting.ts";
import { reviewersOf } from "../definition/judges.ts";
import type { Presets } from "../definition/parse/presets.ts";
import { PROVIDERS } from "../providers/catalog.ts";
import { capOf } from "../scheduler/capacity.ts";

/** What `--verify`, `--review` and `--confine` ask of a worker that a command writes. */
export interface Checks {
  verify?: string[];
  /** Each is a preset, a provider or `provider/model`. */
  review?: string[];
  /** False is the same as leaving it out, so it never turns off what the worker inherits. */
  confine?: boolean;
}

const MAX_PRESETS_IN_HINT = 12;

export function agentKeys(agent: string | undefined): JsonObject {
  const [provider, ...model] = agent?.split("/") ?? [];
  return { provider, model: model.join("/") || undefined };
}

/** Returns the reviewer that a name stands for, as an entry of `review`. */
export function reviewerNamed(name: string, presets: Presets): JsonObject {
  if (Object.hasOwn(presets, name)) return { preset: name };
  const agent = agentKeys(name);
  const provider = String(agent.provider);
  // Each of the user's own providers is also a preset that names it.
  if (PROVIDERS[provider]?.isAgent ?? presets[provider]?.provider === provider) return agent;
  const known = Object.keys(presets);
  const hint = didYouMean(nearest(name, known)) ?? `expected one of ${listSome(known, MAX_PRESETS_IN_HINT)}`;
  throw badInput(`the reviewer ${quote(name)} is neither an agent CLI nor a preset; ${hint}`);
}

/** Returns the keys for fleet.json, in their shortest form. Throws if a reviewer does not exist. */
export function checkKeys({ verify, review, confine }: Checks, presets: Presets): JsonObject {
  const reviewers = review?.map((name) => reviewerNamed(name, presets)).map((entry) => entry.preset ?? entry);
  return {
    ...(confine && { confine }),
    ...(verify && { verify }),
    ...(reviewers && { review: reviewers.length === 1 ? reviewers[0] : reviewers }),
  };
}

/** Returns the sum of the caps of a worker and its reviewers, or null if one of them has none. */
export function capWithReviewers(worker: Worker): number | null {
  const agents = reviewersOf(worker).filter(obeysCap);
  const caps = [worker.max_budget_usd, ...agents.map(capOf)];
  return caps.includes(0) ? null : caps.reduce((sum, usd) => sum + usd);
}
