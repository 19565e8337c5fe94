import type { Worker } from "./definition.ts";

/** Whether `max_budget_usd` applies to the worker: it is an agent, or a command that has set one for itself. */
export const obeysCap = ({ command, has_own_cap }: Pick<Worker, "command" | "has_own_cap">): boolean =>
  command === null || has_own_cap === true;
