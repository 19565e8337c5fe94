import { formatCap, formatDuration, formatUsd } from "../../../system/text/format.ts";
import { plural } from "../../../system/text/text.ts";
import type { PriceList } from "../../budget/prices.ts";
import type { Worker } from "../../definition/definition.ts";
import type { Outcome, Progress } from "../../journal/events.ts";
import { sumUsd } from "../../journal/spend.ts";
import type { AgentEvent, ResponseEvent } from "../../providers/agent-events.ts";
import type { Provider } from "../../providers/provider.ts";
import { EPSILON_USD } from "../../scheduler/capacity.ts";
import { failed } from "../../streams/outcome.ts";

interface Breach {
  reason: "budget" | "max-turns";
  detail: string;
}

export interface Limits {
  /** Call this with each of the agent's events. */
  note(event: AgentEvent): void;
  /** Returns the limit for which the agent must be stopped now, if any. */
  check(progress: Progress): Breach | undefined;
}

/** Whether the CLI is told the cap. It would apply its own prices, so it is not if the operator has set others. */
export const leavesCapToCli = ({ model }: Worker, prices: PriceList): boolean =>
  model === null || !prices.isOverridden(model);

/** Returns the limit that leaves no room for another run of the agent, if any. */
export function exhaustedLimit({ max_turns }: Worker, capUsd: number, { spend, turns }: Progress): Breach | undefined {
  if (capUsd > 0 && capUsd - sumUsd(spend) <= EPSILON_USD) return overBudget(capUsd, sumUsd(spend));
  return max_turns > 0 && turns >= max_turns ? outOfTurns(max_turns) : undefined;
}

/**
 * Watches one run's cap and turns. An agent that has reached a limit is stopped at its next tool call or response. If
 * the response that reached the limit was its final answer, that is already paid for, and the agent may finish.
 */
export function watchLimits(worker: Worker, cap: () => number, enforces: Provider["enforces"]): Limits {
  const firstCapUsd = cap();
  let latest: ResponseEvent | undefined;
  let hasCalledTool = false;
  let reachedInResponse: string | undefined;

  function reached({ spend, turns }: Progress): Breach | undefined {
    const capUsd = cap();
    const cliHasCap = enforces.budget && capUsd === firstCapUsd;
    // A CLI that enforces the cap knows the price of the model behind its own alias, even if our table does not.
    const counted = spend?.filter(({ basis, model }) => !(cliHasCap && basis === "unpriced" && model !== worker.model));
    if (capUsd > 0 && sumUsd(counted ?? null) >= capUsd - EPSILON_USD) return overBudget(capUsd, sumUsd(spend));
    if (enforces.turns || worker.max_turns === 0 || turns < worker.max_turns) return undefined;
    return outOfTurns(worker.max_turns);
  }

  return {
    note(event) {
      if (event.type === "tool") hasCalledTool = true;
      if (event.type !== "response") return;
      if (event.id !== latest?.id) hasCalledTool = false;
      latest = event;
    },
    check(progress) {
      const breach = reached(progress);
      if (!breach) return undefined;
      reachedInResponse ??= latest?.id;
      const continues =
        latest?.next === "tool" || (hasCalledTool && latest?.next !== "end") || latest?.id !== reachedInResponse;
      return continues ? breach : undefined;
    },
  };
}

/** A command has no final answer to wait for. It is stopped as soon as it has reported more than its cap. */
export const watchCommandCap = (cap: () => number): Limits => ({
  note() {},
  check({ spend }) {
    const [capUsd, spentUsd] = [cap(), sumUsd(spend)];
    return capUsd > 0 && spentUsd > capUsd + EPSILON_USD ? overBudget(capUsd, spentUsd) : undefined;
  },
});

export const overBudget = (capUsd: number, spentUsd: number): Breach => ({
  reason: "budget",
  detail: `stopped at its cap of ${formatCap(capUsd)}, having spent ${formatUsd(spentUsd)}`,
});

const outOfTurns = (turns: number): Breach => ({
  reason: "max-turns",
  detail: `stopped at its limit of ${plural(turns, "turn")}`,
});

export const outOfTime = ({ timeout_seconds }: Worker): Outcome =>
  failed("timeout", `stopped at its time limit of ${formatDuration(timeout_seconds * 1000)}`);
