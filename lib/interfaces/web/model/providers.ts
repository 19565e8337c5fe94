// scripts/build-page.ts fills these in from the engine's catalog of providers. The names are separated by commas.
declare const AGENT_PROVIDERS: string;
declare const COMMAND_PROVIDERS: string;

/** Returns the names of the providers that run an agent, in the catalog's order. */
export const agentProviders = (): string[] => AGENT_PROVIDERS.split(",");

/** Returns false for a worker or an attempt that runs a plain command. An unknown provider counts as an agent. */
export const isAgent = ({ provider }: { provider: string }): boolean =>
  !COMMAND_PROVIDERS.split(",").includes(provider);

/** Whether a cost is worth showing. That of a command is, once it has reported one or if it has a cap. */
export const hasCost = (worker: { provider: string; cost: number | null; max_budget_usd?: number }): boolean =>
  isAgent(worker) || Boolean(worker.cost || worker.max_budget_usd);
