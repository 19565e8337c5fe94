import { round } from "../../system/text/format.ts";
import type { Worker } from "../definition/definition.ts";
import { accountOf, agentIndexFor, agentsOf } from "../definition/fallback.ts";
import type { Host } from "../definition/host.ts";
import { providerNameOf } from "../definition/own-provider.ts";
import type { FollowUp } from "../journal/events.ts";
import { isSameLogin, type Outage } from "../journal/outages.ts";
import { type FleetState, latestAttempt } from "../journal/state.ts";
import { EPSILON_USD, type Load } from "./capacity.ts";
import { spentOnReviews } from "./judging/reservations.ts";
import { attemptToContinue, eligibleHosts } from "./placement.ts";

/** The agent that a worker starts on next. */
export interface AgentChoice {
  /** The worker with that agent's settings, and with what is left of its limits after a takeover. */
  worker: Worker;
  /** 0 for the worker's own agent, 1 for its first fallback, and so on. */
  fallback: number;
  /** The hosts on which that agent can be used. */
  hosts: Host[];
}

interface ChoiceContext {
  state: FleetState;
  load: Load;
  now: number;
}

/** Returns the first of the worker's agents that is not out. If all are, returns the outage of the first. */
export function chooseAgent(declared: Worker, context: ChoiceContext): AgentChoice | Outage {
  const { state, load } = context;
  const eligible = eligibleHosts(state, declared);
  if (declared.fallback.length === 0 && state.outages.length === 0)
    return { worker: withLimitsLeft(state, declared), fallback: 0, hosts: eligible };

  const isSuspended = latestAttempt(state, declared.id)?.phase.kind === "suspended";
  const agents = agentsOf(withLimitsLeft(state, declared));
  const continued = attemptToContinue(state, declared.id);
  const wanted = continued ? agentIndexFor(declared, continued) : (takeoverOf(state, declared)?.fallback ?? 0);
  // The list may have been edited since.
  const first = agents[wanted] ? wanted : 0;
  // No other agent can continue a conversation.
  const last = continued ? first : agents.length - 1;

  let firstOutage: Outage | undefined;
  for (let fallback = first; fallback <= last; fallback++) {
    const worker = agents[fallback] as Worker;
    if (fallback < last && load.limitedUntil.has(providerNameOf(worker))) continue;
    const outages = eligible.map((host) => (isSuspended ? undefined : outageFor(worker, host, context)));
    const hosts = eligible.filter((_, index) => !outages[index]);
    if (hosts.length > 0) return { worker, fallback, hosts };
    firstOutage ??= outages[0];
  }
  return firstOutage as Outage;
}

function outageFor(worker: Worker, host: Host, { state, load, now }: ChoiceContext): Outage | undefined {
  const login = {
    provider: providerNameOf(worker),
    host: host.kind === "local" ? null : host.name,
    account: accountOf(worker),
  };
  const outage = state.outages.find((each) => isSameLogin(each, login));
  if (!outage || outage.position < (state.workers.get(worker.id)?.queued?.position ?? 0)) return undefined;
  if (outage.fault !== "usage-limit") return outage;
  // With a fallback, a worker goes back to this agent once the limit has reset. Without one it has settled, unless
  // it waits out the limit or another worker does.
  if (worker.fallback.length > 0) return outage.resetsAt !== undefined && outage.resetsAt <= now ? undefined : outage;
  return worker.on_usage_limit === "wait" || load.limitedUntil.has(login.provider) ? undefined : outage;
}

function takeoverOf(state: FleetState, { id }: Worker): FollowUp["takeover"] {
  const latest = latestAttempt(state, id);
  return (latest?.phase.kind === "suspended" ? latest : state.workers.get(id)?.queued)?.followUp?.takeover;
}

/** Returns the worker with what its earlier reviews, or the agents before a fallback, have left of its limits. None falls to 0, which would lift it. */
export function withLimitsLeft(state: FleetState, worker: Worker): Worker {
  const taken = takeoverOf(state, worker)?.used;
  const reviewed = worker.judges === undefined ? undefined : spentOnReviews(state, worker);
  if (!taken && !reviewed) return worker;
  const used = { turns: 0, seconds: 0, ...taken, usd: reviewed ?? taken?.usd ?? 0 };
  return {
    ...worker,
    max_budget_usd: worker.max_budget_usd && Math.max(EPSILON_USD, round(worker.max_budget_usd - used.usd)),
    max_turns: worker.max_turns && Math.max(1, worker.max_turns - used.turns),
    timeout_seconds: worker.timeout_seconds && Math.max(1, worker.timeout_seconds - used.seconds),
  };
}
