// scripts/build-page.ts fills these in from the engine's catalog of providers. The names are separated by commas.
declare const AGENT_PROVIDERS: string;
declare const COMMAND_PROVIDERS: string;

/** Returns the names of the providers that run an agent, in the catalog's order. */
export const agentProviders = (): string[] => AGENT_PROVIDERS.split(",");

/** Returns false for a worker or an attempt that runs a plain command. An unknown provider counts as an agent. */
export const isAgent = ({ provider }: { provider: string }): boolean =>
  !COMMAND_PROVIDERS.split(",").includes(provider);
