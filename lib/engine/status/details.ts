import { formatCap, formatUsd, localTime, round } from "../../system/text/format.ts";
import { asObject, asText } from "../../system/text/json.ts";
import { listSome, oneLine } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { providerNameOf } from "../definition/own-provider.ts";
import { isQuestion } from "../journal/events.ts";
import {
  type FleetState,
  fleetSpend,
  isActive,
  latestAttempt,
  openSubmission,
  outcomeOf,
  providerNameIn,
  type RunningPhase,
} from "../journal/state.ts";
import type { PullRequest, Work } from "../journal/work.ts";
import { withLimitsLeft } from "../scheduler/agent-choice.ts";
import { neededToStart } from "../scheduler/judging/reservations.ts";
import { attemptToContinue, eligibleHosts } from "../scheduler/placement.ts";
import { resultIn } from "../scheduler/results.ts";
import type { Wait } from "../scheduler/waits.ts";
import { NO_CHANGES } from "./ended.ts";
import { describeOutage } from "./outages.ts";
import { describeWinner } from "./round-text.ts";
import type { RoundFields } from "./schemas/rounds.ts";
import type { FleetSnapshot } from "./snapshot.ts";

/** Returns one line that says why a worker does not start. */
export function describeWait(wait: Wait, worker: Worker, snapshot: FleetSnapshot): string {
  if (wait.cause === "judgement" || !openSubmission(latestAttempt(snapshot.state, worker.id)))
    return describeOwnWait(wait, worker, snapshot);
  if (wait.cause === "dependency" && wait.on[0] === worker.group) return "passed its gates, and waits for your pick";
  // Submitted work has the wait of a worker that has to act first, so that one's cap and provider are meant.
  const other = "on" in wait ? undefined : sourceOfWait(wait, worker, snapshot);
  if (other) return `its work waits for ${other.id}: ${describeOwnWait(wait, other, snapshot)}`;
  return `${"on" in wait ? "its work " : ""}${describeOwnWait(wait, worker, snapshot)}`;
}

function sourceOfWait(
  { cause }: Wait,
  { id, in_loop, group, pick }: Worker,
  snapshot: FleetSnapshot,
): Worker | undefined {
  const { definition, state, plan } = snapshot;
  const isRelated = (other: Worker): boolean =>
    other.judges === id ||
    (in_loop !== undefined && other.in_loop === in_loop) ||
    (pick !== undefined && other.id.startsWith(`${group}.`));
  return definition.workers.find(
    (other) =>
      isRelated(other) && plan.waits.get(other.id)?.cause === cause && !openSubmission(latestAttempt(state, other.id)),
  );
}

function describeOwnWait(wait: Wait, worker: Worker, { definition, state }: FleetSnapshot): string {
  switch (wait.cause) {
    case "dependency":
      return wait.status === "PENDING"
        ? `waits for ${listSome(wait.on)}`
        : `waits for ${listSome(wait.on)}, which ${wait.on.every((id) => isQuestion(outcomeOf(state.workers.get(id)))) ? "asked a question" : "did not succeed"}`;
    case "judgement":
      return wait.on.length > 0 ? `its work waits for ${listSome(wait.on)}` : "its work is being judged";
    case "slot":
      return `waits for a free slot (${definition.config.max_concurrent} at once)`;
    case "host": {
      const hosts = eligibleHosts(state, worker).map(
        ({ name, max_concurrent }) => `${name} (${max_concurrent} at once)`,
      );
      return `waits for a free slot on ${listSome(hosts)}`;
    }
    case "delay":
      return "waits out launch_delay_seconds";
    case "reservation":
      return "waits until its cap fits into the fleet's budget";
    case "not-queued":
      return state.isStopped ? "not started: the fleet was stopped" : "not launched";
    case "held":
      return "held until you start it";
    case "paused":
      return "the fleet is paused";
    case "fleet-budget": {
      const spent = `${formatUsd(fleetSpend(state))} of the fleet's ${formatCap(definition.config.max_budget_fleet)} is spent`;
      const isHard = definition.config.fleet_budget_mode === "hard";
      return isHard ? `${describeUnfitCaps(worker, state)}: ${spent}` : spent;
    }
    case "provider":
      return describeOutage(wait.outage);
    case "daily-budget":
      if (wait.ledgerProblem) return `the daily budget cannot be kept, since ${oneLine(wait.ledgerProblem, 500)}`;
      return `the daily budget is spent; it starts at ${localTime(wait.until)}`;
    case "usage-limit":
      return `${limitedProviderOf(state, worker)} is at its usage limit; it ${isSuspended(state, worker) ? "goes on" : "starts"} at ${localTime(wait.until)}`;
  }
}

function describeUnfitCaps(worker: Worker, state: FleetState): string {
  if (!worker.review && worker.judges === undefined)
    return `its cap of ${formatCap(worker.max_budget_usd)} does not fit`;
  const needed = formatCap(round(neededToStart(state, withLimitsLeft(state, worker))));
  return worker.review && !isActive(state, worker.id)
    ? `its cap and those of its reviewers, ${needed} together, do not fit`
    : `the ${needed} that is left of its cap does not fit`;
}

/** A worker waits out a limit only on the agent that has its conversation, or on the last of its fallbacks. */
function limitedProviderOf(state: FleetState, worker: Worker): string {
  const attempt = attemptToContinue(state, worker.id);
  return attempt ? providerNameIn(attempt) : providerNameOf(worker.fallback.at(-1) ?? worker);
}

const isSuspended = (state: FleetState, { id }: Worker): boolean =>
  latestAttempt(state, id)?.phase.kind === "suspended";

export function describeRunning({ isKillRequested, stall, step }: RunningPhase, work: Work | null | undefined): string {
  if (isKillRequested) return "being killed";
  if (stall) return oneLine(stall.why);
  if (step === "merge") return work?.pullRequest ? describePullRequest(work.pullRequest) : "merging, in its turn";
  return step === "agent" ? "running" : `running its ${step} step`;
}

/** Returns what a DONE reviewer or judge has said, or who has won in a DONE group of candidates. */
export function describeJudged(
  { id, judges }: Worker,
  { winner, score }: RoundFields,
  state: FleetState,
): string | undefined {
  if (winner) return describeWinner(winner, score);
  if (!judges) return undefined;
  const answer = asObject(resultIn(state, id)?.value);
  const choice = answer.winner === undefined ? answer.verdict : `it chose ${asText(answer.winner)}`;
  return oneLine([choice, answer.comments].map(asText).filter(Boolean).join(": "), 1000) || undefined;
}

/** Returns one line that says where a DONE worker's work is. */
export function describeWork({ pullRequest, mergedInto, branch, foundation, head }: Work): string {
  if (pullRequest) return describePullRequest(pullRequest);
  if (head === foundation) return NO_CHANGES;
  return mergedInto ? `merged into ${mergedInto}` : `on branch ${branch}`;
}

function describePullRequest({ number, state, checks }: PullRequest): string {
  const counts = (["failed", "pending", "passed"] as const).flatMap((wanted) => {
    const count = checks.filter((check) => check.state === wanted).length;
    return count > 0 ? `${count} ${wanted}` : [];
  });
  return oneLine(
    `PR #${number} ${state.toLowerCase()}, ${counts.length > 0 ? `checks: ${counts.join(", ")}` : "no checks"}`,
  );
}
