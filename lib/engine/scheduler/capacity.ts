import { round } from "../../system/text/format.ts";
import { obeysCap } from "../definition/cap.ts";
import type { Worker } from "../definition/definition.ts";
import { LOCAL } from "../definition/host.ts";
import { sumUsd } from "../journal/spend.ts";
import {
  type Attempt,
  type FleetState,
  fleetSpend,
  latestAttempt,
  outcomeOf,
  providerNameIn,
  type WorkerRecord,
} from "../journal/state.ts";

/** The tolerance for comparing dollar amounts, since floating-point sums are not exact. */
export const EPSILON_USD = 1e-9;

/** The slots and the money that a fleet's attempts are using. */
export interface Load {
  running: number;
  /** How many of the running attempts only wait for a worker that they spawned. These hold no slot. */
  waiting: number;
  /** The number of slots in use, by the host's name. */
  slotsByHost: Map<string, number>;
  spentUsd: number;
  /** What the running attempts may still spend. */
  reservedUsd: number;
  /** The time at which a usage limit resets, by the provider's name. */
  limitedUntil: Map<string, number>;
}

export function loadOf(state: FleetState, now: number): Load {
  const load: Load = {
    running: 0,
    waiting: 0,
    slotsByHost: new Map(),
    spentUsd: fleetSpend(state),
    reservedUsd: 0,
    limitedUntil: new Map(),
  };
  for (const record of state.workers.values()) {
    const attempt = record.attempts.at(-1);
    if (attempt?.phase.kind === "running") {
      load.running++;
      if (awaitsChild(state, attempt)) load.waiting++;
      else takeSlot(load, attempt.host ?? LOCAL.name);
      load.reservedUsd += needsAgent(record) ? remainingCap(attempt) : 0;
    } else if (attempt?.phase.kind === "suspended" && attempt.phase.until > now) {
      const provider = providerNameIn(attempt);
      load.limitedUntil.set(provider, Math.max(attempt.phase.until, load.limitedUntil.get(provider) ?? 0));
    }
  }
  return load;
}

export function takeSlot({ slotsByHost }: Load, host: string): void {
  slotsByHost.set(host, (slotsByHost.get(host) ?? 0) + 1);
}

/** Returns whether the attempt is waiting for a worker that it spawned and that has not ended. */
export const awaitsChild = (state: FleetState, { phase }: Attempt): boolean =>
  phase.kind === "running" && phase.awaited.some((id) => !outcomeOf(state.workers.get(id)));

/** Returns the cap minus what was delegated to spawned workers. It never falls to 0, which would mean no cap. */
export const ownCap = ({ capUsd, delegatedUsd }: Attempt): number =>
  capUsd && Math.max(EPSILON_USD, round(capUsd - delegatedUsd));

export const remainingCap = (attempt: Attempt): number => Math.max(0, ownCap(attempt) - sumUsd(attempt.progress.spend));

/**
 * Returns false if the worker's attempt only has to merge approved work, or to record its end. A message, or a check of
 * its pull request, may change that work.
 */
export function needsAgent(record: WorkerRecord | undefined): boolean {
  const { ruling, submission } = record?.attempts.at(-1) ?? {};
  const kind = ruling?.kind ?? "revise";
  return kind === "revise" || (kind === "approve" && Boolean(record?.inbox.length || submission?.mayBeSentBack));
}

/** Returns the most that starting the worker now can add to the fleet's spend. */
export function reservationOf(state: FleetState, worker: Worker): number {
  const attempt = latestAttempt(state, worker.id);
  if (attempt?.phase.kind !== "suspended") return capOf(worker);
  return needsAgent(state.workers.get(worker.id)) ? remainingCap(attempt) : 0;
}

/** Returns the worker's cap, or 0 for a group and for a command that sets none. */
export const capOf = (worker: Worker): number => (obeysCap(worker) && !worker.for_each ? worker.max_budget_usd : 0);
