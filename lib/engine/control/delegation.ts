import { badInput } from "../../system/errors.ts";
import { formatCap } from "../../system/text/format.ts";
import type { Worker } from "../definition/definition.ts";
import { hostNamed, hostsOf, isOnlyLocal } from "../definition/host.ts";
import { RIGHTS } from "../definition/schema/worker-types.ts";
import type { JournalEvent } from "../journal/events.ts";
import { sumUsd } from "../journal/spend.ts";
import { type FleetState, isRunning, latestAttempt, type RunningAttempt } from "../journal/state.ts";
import type { Work } from "../journal/work.ts";
import { EPSILON_USD } from "../scheduler/capacity.ts";
import { descendantsOf } from "../scheduler/order.ts";
import type { Pin } from "../state-dir/pin.ts";

// The rules for a worker that spawns another: it hands on a part of what it has, and never more.

export interface Parent {
  worker: Worker;
  attempt: RunningAttempt;
  work: Work | null;
}

const DEEPEST = 3;

export function parentIn({ pin, state }: { pin: Pin; state: FleetState }, id: string): Parent {
  const worker = pin.definition.workers.find((each) => each.id === id);
  const attempt = latestAttempt(state, id);
  if (!worker || !isRunning(attempt) || attempt.phase.isKillRequested) {
    throw badInput(
      `WORKER_ID names "${id}" as the caller, but that worker is not running. Only a running one can spawn.`,
    );
  }
  let depth = 0;
  for (let above = state.workers.get(id)?.parent; above && depth < DEEPEST; above = state.workers.get(above)?.parent)
    depth++;
  if (depth >= DEEPEST)
    throw badInput(`workers can spawn only ${DEEPEST} deep, and "${id}" is that deep. Do this task yourself.`);
  return { worker, attempt, work: state.workers.get(id)?.work ?? null };
}

/** Null where the parent has no cap. A command spends nothing itself, but its cap is what it can hand on. */
function leftOf({ worker, attempt }: Parent): number | null {
  const capUsd = attempt.capUsd || worker.max_budget_usd;
  return capUsd === 0 ? null : Math.max(0, capUsd - attempt.delegatedUsd - sumUsd(attempt.progress.spend));
}

/** Undefined where the usual default holds. */
export function childCap(parent: Parent, wanted: number | undefined): number | undefined {
  const left = leftOf(parent);
  return wanted ?? (left === null ? undefined : Math.floor((left / 2) * 1e4 + 1e-6) / 1e4);
}

const hostNames = (worker: Worker): string[] => hostsOf(worker).map(({ name }) => name);

/** Its parent's. Undefined where that needs no saying, given what `config` hands down. */
export const childHosts = ({ worker }: Parent, inherited: string[] = []): string[] | undefined =>
  isOnlyLocal(worker) && inherited.length === 0 ? undefined : hostNames(worker);

/** Checks the child against its parent as that stands under the lock. */
export function delegation(
  { worker: { id } }: Parent,
  child: Worker,
  state: FleetState,
  pin: Pin,
  isAwaited = false,
): JournalEvent {
  const parent = parentIn({ pin, state }, id);
  const left = leftOf(parent);
  const capUsd = child.max_budget_usd;
  if (left !== null && (capUsd === 0 || capUsd > left + EPSILON_USD)) {
    throw badInput(
      `a child's cap comes out of its parent's, and "${id}" has ${formatCap(Math.floor(left * 1e4) / 1e4)} left. It must be above 0 and at most that.`,
    );
  }
  const wider = widerRight(parent.worker, child);
  if (wider) throw badInput(`a worker cannot spawn one with more rights than its own: ${wider}.`);
  const elsewhere = hostNames(child).find((name) => !hostNamed(parent.worker, name));
  if (elsewhere) {
    const own = hostNames(parent.worker).join(", ");
    throw badInput(`a worker can spawn only onto its own hosts: "${id}" has ${own}, not ${elsewhere}.`);
  }
  if (isAwaited && descendantsOf(pin.definition, id).includes(child.id)) {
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
