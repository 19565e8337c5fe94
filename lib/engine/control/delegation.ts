import { badInput } from "../../system/errors.ts";
import { formatCap } from "../../system/text/format.ts";
import type { JsonObject } from "../../system/text/json.ts";
import type { Worker } from "../definition/definition.ts";
import { hostNamed, hostsOf, isOnlyLocal } from "../definition/host.ts";
import { reviewersOf } from "../definition/judges.ts";
import type { Presets } from "../definition/parse/presets.ts";
import type { Settings } from "../definition/schema/keys.ts";
import { RIGHTS } from "../definition/schema/worker-types.ts";
import type { JournalEvent } from "../journal/events.ts";
import { sumUsd } from "../journal/spend.ts";
import { type FleetState, isRunning, latestAttempt, type RunningAttempt } from "../journal/state.ts";
import type { Work } from "../journal/work.ts";
import { EPSILON_USD } from "../scheduler/capacity.ts";
import { withMembers } from "../scheduler/members.ts";
import { descendantsOf } from "../scheduler/order.ts";
import type { Pin } from "../state-dir/pin.ts";
import { type Checks, capWithReviewers, reviewerNamed } from "./checks.ts";

// The rules for a worker that spawns another: the child gets a part of its parent's cap, and no more rights.

export interface Parent {
  worker: Worker;
  attempt: RunningAttempt;
  work: Work | null;
}

const MAX_DEPTH = 3;

export function parentIn({ pin, state }: { pin: Pin; state: FleetState }, id: string): Parent {
  const worker = pin.definition.workers.find((each) => each.id === id);
  const attempt = latestAttempt(state, id);
  if (!worker || !isRunning(attempt) || attempt.phase.isKillRequested) {
    throw badInput(
      `WORKER_ID names "${id}" as the caller, but that worker is not running. Only a running one can spawn.`,
    );
  }
  let depth = 0;
  for (let above = state.workers.get(id)?.parent; above && depth < MAX_DEPTH; above = state.workers.get(above)?.parent)
    depth++;
  if (depth >= MAX_DEPTH)
    throw badInput(`workers can spawn only ${MAX_DEPTH} deep, and "${id}" is that deep. Do this task yourself.`);
  return { worker, attempt, work: state.workers.get(id)?.work ?? null };
}

/** Returns what is left of the parent's cap, or null if it has none. A command's cap is only for its children. */
function remainingCap({ worker, attempt }: Parent): number | null {
  const capUsd = attempt.capUsd || worker.max_budget_usd;
  return capUsd === 0 ? null : Math.max(0, capUsd - attempt.delegatedUsd - sumUsd(attempt.progress.spend));
}

/**
 * Returns the child's cap: the wanted one, or else half of what the parent has left, in equal parts for the child and
 * its reviewers. Undefined if neither exists.
 */
export function childCap(parent: Parent, wanted: number | undefined, reviewerCount: number): number | undefined {
  const left = remainingCap(parent);
  return wanted ?? (left === null ? undefined : Math.floor((left / 2 / (1 + reviewerCount)) * 1e4 + 1e-6) / 1e4);
}

/** The runner runs `verify` outside any sandbox. */
const hasFreeShell = ({ type, command, sandbox }: Worker): boolean =>
  command !== null || (RIGHTS[type].shell && (sandbox ?? "danger-full-access") === "danger-full-access");

/** Returns the child's `verify` and `review`. A parent can add to those that the operator has set, and remove none. */
export function childChecks(
  { worker }: Parent,
  { verify, review, confine }: Checks,
  inherited: Partial<Settings>,
  presets: Presets,
): JsonObject {
  if (verify && !hasFreeShell(worker))
    throw badInput(`--verify runs a command outside any sandbox, and "${worker.id}" has no such shell of its own.`);
  return {
    confine: confine || undefined,
    verify: verify && [...new Set([...(inherited.verify ?? []), ...verify])],
    review: review && [...(inherited.review ?? []), ...review.map((name) => reviewerNamed(name, presets))],
  };
}

const hostNames = (worker: Worker): string[] => hostsOf(worker).map(({ name }) => name);

/** Returns the hosts to write for a child: its parent's, or undefined if both run locally anyway. */
export const childHosts = ({ worker }: Parent, inherited: string[] = []): string[] | undefined =>
  isOnlyLocal(worker) && inherited.length === 0 ? undefined : hostNames(worker);

/** Returns the event that records the child. Throws if it exceeds its parent's cap, rights or hosts. */
export function delegation(
  { worker: { id } }: Parent,
  child: Worker,
  state: FleetState,
  pin: Pin,
  { isAwaited = false, review = [] }: Checks & { isAwaited?: boolean } = {},
): JournalEvent {
  const expanded = withMembers(pin, state);
  const parent = parentIn({ pin: expanded, state }, id);
  const left = remainingCap(parent);
  const capUsd = capWithReviewers(child) ?? 0;
  const reviewers = reviewersOf(child);
  if (left !== null && (capUsd === 0 || capUsd > left + EPSILON_USD)) {
    const shared =
      reviewers.length > 0 ? " The caps of its reviewers count too, and each gets the child's by default." : "";
    throw badInput(
      `a child's cap comes out of its parent's, and "${id}" has ${formatCap(Math.floor(left * 1e4) / 1e4)} left. It must be above 0 and at most that.${shared}`,
    );
  }
  const chosenByParent = [child, ...reviewers.slice(reviewers.length - review.length)];
  const wider = chosenByParent.map((worker) => widerRight(parent.worker, worker)).find(Boolean);
  if (wider) throw badInput(`a worker cannot spawn one with more rights than its own: ${wider}.`);
  const elsewhere = hostNames(child).find((name) => !hostNamed(parent.worker, name));
  if (elsewhere) {
    const own = hostNames(parent.worker).join(", ");
    throw badInput(`a worker can spawn only onto its own hosts: "${id}" has ${own}, not ${elsewhere}.`);
  }
  if (isAwaited && descendantsOf(expanded.definition, id).includes(child.id)) {
    throw badInput(`"${id}" cannot wait for a worker that depends on it: neither would ever end.`);
  }
  return {
    type: "delegated",
    worker: id,
    token: parent.attempt.token,
    child: child.id,
    capUsd: left === null ? 0 : capUsd,
    isAwaited,
  };
}

function widerRight(parent: Worker, child: Worker): string | undefined {
  const [own, wanted] = [RIGHTS[parent.type], RIGHTS[child.type]];
  if ((["create", "edit", "shell", "web"] as const).some((right) => wanted[right] && !own[right])) {
    return `the type ${child.type} is wider than ${parent.type}`;
  }
  if (child.sandbox && child.sandbox !== "read-only" && child.sandbox !== parent.sandbox)
    return `the sandbox ${child.sandbox}`;
  if (child.trust_project && !parent.trust_project) return "trust_project";
  return (["tools", "add_dirs"] as const).find((key) => child[key].some((item) => !parent[key].includes(item)));
}
