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

export interface Breach {
  reason: "budget" | "max-turns";
  detail: string;
}

export interface Limits {
  note(event: AgentEvent): void;
  /** The limit for which the agent must be stopped now, if any. */
  check(progress: Progress): Breach | undefined;
}

/** A CLI's own cap goes by its own prices, so it is not handed the cap where the operator has set others. */
export const leavesCapToCli = ({ model }: Worker, prices: PriceList): boolean =>
  model === null || !prices.isOverridden(model);

/**
 * A response that reaches a limit is paid for already. If it is the answer, stopping would only throw it away, so the
 * agent is stopped once it shows that it goes on: by calling a tool, or by a further response.
 */
export function watchLimits(worker: Worker, cap: () => number, enforces: Provider["enforces"]): Limits {
  const firstCapUsd = cap();
  let latest: ResponseEvent | undefined;
  let hasCalledTool = false;
  let reachedAt: string | undefined;

  function reached({ spend, turns }: Progress): Breach | undefined {
    const capUsd = cap();
    const cliHasCap = enforces.budget && capUsd === firstCapUsd;
    // A CLI with a cap of its own knows the price of what its own alias stands for, even where our table does not.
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
      reachedAt ??= latest?.id;
      const goesOn = latest?.next === "tool" || (hasCalledTool && latest?.next !== "end") || latest?.id !== reachedAt;
      return goesOn ? breach : undefined;
    },
  };
}

export const overBudget = (capUsd: number, spentUsd: number): Breach => ({
  reason: "budget",
  detail: `stopped at its cap of ${formatCap(capUsd)}, having spent ${formatUsd(spentUsd)}`,
});

export const outOfTurns = (turns: number): Breach => ({
  reason: "max-turns",
  detail: `stopped at its limit of ${plural(turns, "turn")}`,
});

export const outOfTime = ({ timeout_seconds }: Worker): Outcome =>
  failed("timeout", `stopped at its time limit of ${formatDuration(timeout_seconds * 1000)}`);
