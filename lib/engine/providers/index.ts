// What features may use of this folder.

export { PROVIDERS, providerNamed } from "./catalog.ts";
export type { AgentCli, Probe } from "./provider.ts";
