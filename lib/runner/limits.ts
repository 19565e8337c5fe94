import type { PriceList } from "../budget/prices.ts";
import type { Worker } from "../definition/definition.ts";
import type { Progress } from "../journal/events.ts";
import { sumUsd } from "../journal/spend.ts";
import type { AgentEvent, ResponseEvent } from "../providers/agent-events.ts";
import type { Provider } from "../providers/provider.ts";
import { EPSILON_USD } from "../schedule/capacity.ts";
import { formatCap, formatUsd } from "../system/format.ts";
import { plural } from "../system/text.ts";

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
  model === null || prices(model).source !== "override";

/**
 * A response that reaches a limit is paid for already. If it is the answer, stopping would only throw it away, so the
 * agent is stopped once it shows that it goes on: by calling a tool, or by a further response.
 */
export function watchLimits(worker: Worker, capUsd: number, enforces: Provider["enforces"]): Limits {
  let latest: ResponseEvent | undefined;
  let hasCalledTool = false;
  let reachedAt: string | undefined;

  function reached({ spend, turns }: Progress): Breach | undefined {
    // A CLI with a cap of its own knows the price of what its own alias stands for, even where our table does not.
    const counted = spend?.filter(
      ({ basis, model }) => !(enforces.budget && basis === "unpriced" && model !== worker.model),
    );
    if (capUsd > 0 && sumUsd(counted ?? null) >= capUsd - EPSILON_USD) return overBudget(capUsd, sumUsd(spend));
    if (enforces.turns || worker.max_turns === 0 || turns < worker.max_turns) return undefined;
    return { reason: "max-turns", detail: `stopped at its limit of ${plural(worker.max_turns, "turn")}` };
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
